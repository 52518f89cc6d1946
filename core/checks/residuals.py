"""Observed and expected counts in the cells of a grid, and their smoothed difference."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from ..errors import InputError
from ..geometry import Grid, domain_mask
from ..posterior.fit import Fit
from ..surveys.sites import SiteSurvey
from ..wording import metres
from .footprint import Footprint, cell_size, known_by_site
from .periods import banded, period_count, surveyed_periods

MOST_CELLS = 200_000
_LARGEST_GRID = 20_000_000
_PICTURE_CELLS, _LARGEST_PICTURE = 20_000, 600_000


@dataclass(frozen=True, eq=False)
class Residuals:
    """Events, or the records of sites, summed by cell. Over time each period has a band."""

    grid: Grid
    observed: Floats
    expected: Floats
    variance: Floats

    @property
    def pearson(self) -> Floats:
        """(observed − expected)/√variance, NaN where nothing was surveyed."""
        return (self.observed - self.expected) / np.sqrt(
            np.where(self.variance > 0, self.variance, np.nan)
        )

    @property
    def pooled(self) -> Residuals:
        """Of all the periods together."""
        each = (self.observed, self.expected, self.variance)
        return Residuals(self.grid, *(v.reshape(-1, *self.grid.shape).sum(axis=0) for v in each))


class Picture(NamedTuple):
    """The two maps of the four-panel plot (Baddeley et al. 2005, JRSS B 67), per m² of ground.

    ``fitted`` is the density of events that the survey should find, and ``smoothed`` that of the
    events found minus it, under a Gaussian kernel with an sd of ``bandwidth`` metres.
    """

    grid: Grid
    fitted: Floats
    smoothed: Floats
    bandwidth: float


def default_residual_cell(fit: Fit) -> float:
    """A round number of metres that puts about ten events, or five sites, in a cell and period."""
    periods, most = len(surveyed_periods(fit.study)), MOST_CELLS / 2 / period_count(fit.study)
    cells = (
        len(fit.study.events) / 5 if isinstance(fit.survey, SiteSurvey) else fit.event_count / 10
    )
    size = np.sqrt(fit.study.area / np.clip(cells / periods, 25, min(2500, most)))
    if known_by_site(fit):
        step = _site_spacing(fit)
        return float(f"{step * max(round(size / step), 1):.6g}")
    round_sizes = 10 ** np.floor(np.log10(size)) * np.array([1, 2, 2.5, 4, 5, 10])
    return float(round_sizes[np.abs(np.log(round_sizes / size)).argmin()])


def check_residual_grid(fit: Fit, grid: Grid) -> None:
    """Refuse cells that the data cannot fill."""
    size = cell_size(fit, grid)
    excess = max(fit.study.area / size**2 / MOST_CELLS, math.prod(grid.shape) / _LARGEST_GRID)
    excess *= period_count(fit.study)
    if known_by_site(fit) and size < 0.9 * _site_spacing(fit):
        cause = "This fit knows its events or its effort only by lattice cell or by mesh node."
        least = _site_spacing(fit)
    elif excess > 1:
        cause = f"Cells of {metres(size)} are too many, and nearly all would be empty."
        least = 1.05 * size * np.sqrt(excess)
    else:
        return
    raise InputError("CELL_SIZE", cause, f"Use at least {metres(least)}, or leave it empty.")


def gridded_residuals(footprint: Footprint, grid: Grid) -> Residuals:
    """Count the events, and integrate effort × mean intensity, in each cell."""
    (cell, home), study = cells_of(footprint, grid), footprint.fit.study
    effort, events, shape = footprint.effort, footprint.events, banded(study, grid.shape)
    expected = summed(shape, cell, effort.places.periods, footprint.expected)
    return Residuals(
        grid, summed(shape, home, events.places.periods, events.amount), expected, expected
    )


def cells_of(footprint: Footprint, grid: Grid) -> tuple[Ints, Ints]:
    """The cell of each point of the effort, and of each event."""
    effort, events, size = footprint.effort, footprint.events, math.prod(grid.shape)
    cell, home = (cells_at(grid, footprint.world(spots)) for spots in (effort, events))
    keys, member = np.unique(cell + size * effort.places.periods, return_inverse=True)
    expected = np.bincount(member, footprint.expected)
    # An event on the very edge of the surveyed area can round into the cell beyond it.
    stray = ~np.isin(home + size * events.places.periods, keys[expected >= 1e-9 * expected.max()])
    if stray.any():
        tree = cKDTree(effort.apart)
        home[stray] = cell[tree.query(events.apart[stray])[1]]
    return cell, home


def cells_at(grid: Grid, world: Floats) -> Ints:
    """The cell of each world point, counted along the rows."""
    return np.ravel_multi_index(grid.cells(grid.pixels(world)), grid.shape)


def summed(shape: tuple[int, ...], cell: Ints, band: Ints | int, values: Floats) -> Floats:
    """A raster of the sums of the values in each cell."""
    index = cell + math.prod(shape[-2:]) * band
    return np.bincount(index, values, math.prod(shape)).reshape(shape)


def residual_picture(footprint: Footprint, grid: Grid) -> Picture:
    """The fitted density and the smoothed residuals of all periods, over the extent of ``grid``."""
    study = footprint.fit.study
    zoom = cell_size(footprint.fit, grid) / np.sqrt(study.area / _PICTURE_CELLS)
    zoom = min(zoom, np.sqrt(_LARGEST_PICTURE / grid.shape[0] / grid.shape[1]))
    shape = tuple(max(round(n * zoom), 1) for n in grid.shape)
    down, across = np.divide(grid.shape, shape)
    transform = np.multiply(grid.transform, [1, across, down, 1, across, down])
    fine = replace(grid, transform=tuple(transform.tolist()), shape=(shape[0], shape[1]))
    side = cell_size(footprint.fit, fine)
    cell, home = cells_of(footprint, fine)
    expected = summed(fine.shape, cell, 0, footprint.expected)
    observed = summed(fine.shape, home, 0, footprint.events.amount)
    inside = domain_mask(study.surface, study.domain, fine, 0, shape[0]) | (expected > 0)
    points = len(cell) / len(surveyed_periods(study))
    spacing = np.sqrt(study.area / points) if footprint.corners is None else 0
    fill = max(spacing / side * 0.7, 1.2)
    bandwidth = max(np.sqrt(study.area) / 16, 2 * fill * side)

    def density(values: Floats, sd: float) -> Floats:
        def smooth(image: Floats, reach: float = 4.0) -> Floats:
            modes = ("constant", "wrap" if fine.wraps else "constant")
            return gaussian_filter(image.astype(float), sd, mode=modes, truncate=reach)

        shown = inside & (smooth(expected, 2.0) > 0)
        return smooth(values) / np.where(shown, smooth(inside) * side**2, np.nan)

    return Picture(
        fine,
        density(expected, fill),
        density(observed - expected, bandwidth / side),
        float(bandwidth),
    )


def misfit(counts: Floats, expected: Floats) -> Floats:
    """Σ(√count − √expected)² along rows (Freeman and Tukey), which slivers cannot dominate."""
    return ((np.sqrt(counts) - np.sqrt(expected)) ** 2).sum(axis=-1)


def _site_spacing(fit: Fit) -> float:
    basis = fit.parts.intensity.basis
    return basis.spacing if basis.constant else float(f"{basis.spacing:.2g}")
