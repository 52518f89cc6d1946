"""Files of version 1, which the first release wrote, as documents of version 2.

Each object of such a file is tagged: a record with its fields, a tuple, the pairs of a dictionary,
a projection, or an array or a geometry, which are still written in that way.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..components.basis import Basis
from ..effort.region import span
from ..effort.strips import strip
from ..inference.calibration import without_sag
from ..inference.moments import Moments
from ..model.parts import INTENSITY
from ..posterior.fit import Fit
from .archive import check_limit
from .document import Setup, read_fit, read_setup
from .entry import ANY_FLOAT, LARGEST, Entry, Tree
from .notes import write_note
from .posterior import read_shape, write_moments, write_shape
from .study import MOST_TERMS

_KINDS = {
    "plane": "plane",
    "sphere": "sphere",
    "survey": "events",
    "lattice survey": "lattice",
    "mark survey": "marks",
    "distance survey": "distance",
}
_OTHER_RECORDS = (
    *("fit", "study", "settings", "effort", "raster", "grid", "mesh", "coding", "column"),
    *("posterior", "moments", "blocks", "shape", "sample", "row", "message"),
)


def read_version_1(tagged: Entry) -> Fit:
    """The fit, by way of the one reader and its checks."""
    old = tagged.holding(_untagged(tagged))
    old.only("study settings survey coding posterior summary comparison messages notes")
    study = old["study"].called("the study")
    mesh = study["mesh"].called("the mesh")
    mesh.need(mesh["surface"].value == study["surface"].value)
    del mesh.value["surface"]
    document = {
        **{key: old[key].value for key in ("study", "summary", "comparison", "messages")},
        "settings": {**old["settings"].value, "clumping": "off", "anisotropy": "off", "curved": []},
        "survey": _survey(old["survey"].called("the survey")),
        "parts": {"effects": _effects(old["coding"].called("the terms"), study), "clumps": None},
        "notes": write_note(_note(tagged["fields"]["notes"].called("the notes"))),
    }
    setup = read_setup(old.holding(document))
    document["posterior"] = _posterior(old["posterior"].called("the posterior"), setup)
    return _with_wide_strips_as_plots(read_fit(old.holding(document), setup))


def _untagged(entry: Entry) -> Any:
    """Records become objects, and tuples and dictionaries become lists."""
    value = entry.value
    if isinstance(value, list):
        return [_untagged(item) for item in entry.items()]
    if not isinstance(value, dict):
        return value
    for tag in value.keys() & {"tuple", "pairs", "projection"}:
        return _untagged(entry[tag])
    if "record" not in value:
        return value
    record = entry["record"].text()
    entry.need(record in _KINDS or record in _OTHER_RECORDS)
    fields = {key: _untagged(item) for key, item in entry["fields"].members().items()}
    if record == "grid":
        fields["crs"] = fields.pop("projection")
    return {**fields, "kind": _KINDS[record]} if record in _KINDS else fields


def _note(entry: Entry) -> Any:
    """The caller's own value, with its tuples and its keys as they were."""
    value = entry.value
    if isinstance(value, list):
        return [_note(item) for item in entry.items()]
    if not isinstance(value, dict):
        return value
    if "pairs" in value:
        return {_note(key): _note(item) for key, item in entry["pairs"].pairs()}
    if "tuple" in value:
        return tuple(_note(item) for item in entry["tuple"].items())
    if "record" in value:
        return {key: _note(item) for key, item in entry["fields"].members().items()}
    if "projection" in value:
        return entry["projection"].text()
    return entry.any_array() if "array" in value else entry.geometry()


def _survey(survey: Entry) -> Tree:
    """In Python, a detection covariate may have been a list."""
    if survey["kind"].value != "distance":
        return survey.value
    conditions = [
        [name.value, np.array([item.name() for item in values.items()])]
        if isinstance(values.value, list)
        else [name.value, values.value]
        for name, values in survey["conditions"].pairs()
    ]
    return {**survey.value, "conditions": conditions}


def _effects(coding: Entry, study: Entry) -> list[Tree]:
    """There was a column for each coefficient, and one for each factor's reference class."""
    columns = coding.only("columns references")["references"].items() + coding["columns"].items()
    check_limit("terms", len(columns), MOST_TERMS)
    by_layer: dict[Any, list[Entry]] = {r["name"].name(): [] for r in study["covariates"].items()}
    for column in columns:
        column.only("term layer centre scale level lowest highest")
        coding.need(column["layer"].name() in by_layer)
        by_layer[column["layer"].value].append(column)
    effects = []
    for layer, own in by_layer.items():
        if len(own) == 1 and own[0]["level"].value is None:
            line = {key: item.value for key, item in own[0].members().items() if key != "level"}
            effects.append({**line, "kind": "linear"})
        else:
            terms, levels = ([column[key].value for column in own] for key in ("term", "level"))
            effects.append({"kind": "factor", "layer": layer, "terms": terms, "levels": levels})
    return effects


def _posterior(old: Entry, setup: Setup) -> Tree:
    """The latent vector always had a field. ``intensity`` had it times any sharing coefficient."""
    old.only(
        "latent intensity shape risk_shape coefficients hyper nodes centres spreads diagnostics"
    )
    parts, basis = setup.parts, setup.parts.intensity.basis
    free = basis.free & setup.settings.spatial_field
    tables = {
        name: _table(
            old["intensity" if name == INTENSITY else "latent"], basis, free, own, parts.width
        )
        for name, own in parts.coefficients.items()
    }
    moments = {name: table for name, (table, _) in tables.items()}
    shape = read_shape(old["shape"], basis.size)
    moments[INTENSITY], shape = without_sag(
        parts.intensity, moments[INTENSITY], shape, tables[INTENSITY][1]
    )
    centres = old["centres"].array((None, basis.size + parts.width), types=ANY_FLOAT)
    return {
        **{key: old[key].value for key in ("risk_shape", "coefficients", "nodes", "spreads")},
        "predictors": {name: write_moments(table) for name, table in moments.items()},
        "shape": write_shape(shape),
        "hyperparameters": [each.name for each in setup.hyperparameters],
        "sample": old["hyper"].value,
        "centres": centres[:, -parts.size :],
        "diagnostics": {name.text(): each.value for name, each in old["diagnostics"].pairs()},
    }


def _table(
    old: Entry, basis: Basis, free: Floats, own: slice, width: int
) -> tuple[Moments, Floats]:
    """A predictor's moments, and how far its field's variance dipped in each triangle.

    ``cells`` has the covariance of each pair of a triangle's sites.
    """
    blocks = old.only("mean covariance")["covariance"].only("cells cross fixed")
    first, second = np.tril_indices(basis.cells.shape[1])
    squared = (-(LARGEST**2), LARGEST**2)
    field, coefficients = np.split(old["mean"].array((basis.size + width,)), [basis.size])
    pairs = blocks["cells"].array((len(basis.cells), len(first)), *squared)
    pairs = pairs * (free[basis.cells[:, first]] & free[basis.cells[:, second]])
    corners, variance = pairs[:, first == second], np.zeros(basis.size)
    variance[basis.cells] = corners
    at_centre = pairs @ np.where(first == second, 1, 2) / basis.cells.shape[1] ** 2
    cross = blocks["cross"].array((basis.size, width), *squared)[:, own] * free[:, None]
    covariance = blocks["fixed"].array((width, width), *squared)[own, own]
    moments = Moments(field * free, variance, cross, coefficients[own], covariance)
    return moments, corners.mean(axis=1) - at_centre


def _with_wide_strips_as_plots(fit: Fit) -> Fit:
    """Strips wider than the study area can no longer be fitted, but their files still open."""
    study, effort = fit.study, fit.study.effort
    width = effort.half_width
    if not width or width <= span(study.surface, study.domain, effort.features):
        return fit
    plots = [strip(study.surface, line, width) for line in effort.features]
    effort = replace(effort, features=plots, half_width=None)
    return replace(fit, study=replace(study, effort=effort))
