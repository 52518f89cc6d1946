"""The way from each CRS to longitude and latitude, through the project's datum transformations."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransform, QgsCoordinateTransformContext

from ...core.errors import InputError

WORLD = "EPSG:4326"
ThereAndBack = tuple[QgsCoordinateTransform, QgsCoordinateTransform]


class Step(NamedTuple):
    """On to the CRS ``to``, by a PROJ ``operation`` that may be written for the way back.

    Without an operation, QGIS takes the best that it has.
    """

    to: str
    operation: str = ""
    backwards: bool = False


class Datums:
    """A project names a transformation for a pair of CRSs, and WGS 84 is seldom one of the two.

    A layer therefore goes by way of whichever of the ``hubs`` it is paired with: the project's
    CRS, as on the canvas, or else the study area's, as in other tools.
    """

    def __init__(
        self, context: QgsCoordinateTransformContext | None = None, hubs: Sequence[str] = ()
    ) -> None:
        self._context = QgsCoordinateTransformContext(context or QgsCoordinateTransformContext())
        self._hubs = list(hubs)
        self._routes: dict[str, list[Step]] = {}
        self._transforms: dict[str, list[ThereAndBack]] = {}

    def transforms(self, crs: str) -> list[ThereAndBack]:
        """The transform there, and back, for each step from a CRS to the world."""
        if crs in self._transforms:
            return self._transforms[crs]
        pairs, source = [], _crs(crs)
        for step in self._route(crs):
            target, context = _crs(step.to), QgsCoordinateTransformContext()
            if step.operation:
                ends = (target, source) if step.backwards else (source, target)
                context.addCoordinateOperation(*ends, step.operation)
            there = QgsCoordinateTransform(source, target, context)
            if step.operation and not there.isShortCircuited():
                _check_available(there)
            pairs.append((there, QgsCoordinateTransform(target, source, context)))
            source = target
        return self._transforms.setdefault(crs, pairs)

    def describe(self) -> dict[str, Any]:
        """The routes that were taken, as JSON."""
        return {crs: [list(step) for step in route] for crs, route in self._routes.items()}

    def resume(self, project: Datums, fitted: Iterable[str], description: dict[str, Any]) -> None:
        """Take a saved fit's routes again, so that it lies where it did in any project.

        Other layers follow ``project``. A fit without a description went straight to the world.
        """
        self._context, self._hubs, self._transforms = project._context, project._hubs, {}
        self._routes = {crs: [self._step(crs, WORLD)] for crs in fitted}
        self._routes.update({crs: [Step(*s) for s in steps] for crs, steps in description.items()})

    def _route(self, crs: str) -> list[Step]:
        if crs not in self._routes:
            self._routes[crs] = self._find(crs)
        return self._routes[crs]

    def _find(self, crs: str) -> list[Step]:
        hubs = self._hubs[: self._hubs.index(crs)] if crs in self._hubs else self._hubs
        if _crs(crs) != _crs(WORLD):
            for hub in hubs:
                if (step := self._step(crs, hub)).operation:
                    return [step, *self._route(hub)]
            # A layer on a hub's own datum must shift as the hub does, to stay on it.
            datum = _crs(crs).geographicCrsAuthId()
            for hub in hubs if datum and not self._step(crs, WORLD).operation else ():
                if _crs(hub).geographicCrsAuthId() == datum and self._route(hub)[0].operation:
                    return [Step(hub), *self._route(hub)]
        return [self._step(crs, WORLD)]

    def _step(self, source: str, target: str) -> Step:
        ends = _crs(source), _crs(target)
        operation = self._context.calculateCoordinateOperation(*ends)
        return Step(target, operation, self._context.mustReverseCoordinateOperation(*ends))


def _crs(text: str) -> Crs:
    return Crs(WORLD) if text == WORLD else Crs.fromWkt(text)


def _check_available(transform: QgsCoordinateTransform) -> None:
    """Without its grid file, QGIS would quietly take another transformation."""
    wanted = re.findall(r"grids=(\S+)", transform.coordinateOperation())
    used = transform.instantiatedCoordinateOperationDetails().proj
    for grid in (name for name in wanted if name not in used):
        ends = (transform.sourceCrs(), transform.destinationCrs())
        raise InputError(
            "The datum transformation between {} and {}".format(
                *(crs.authid() or crs.description() for crs in ends)
            ),
            f"It needs the grid file {grid}, which this QGIS lacks.",
            "Install the grid, or choose another transformation (Project Properties, "
            "Transformations) and fit with that.",
        )
