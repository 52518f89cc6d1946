"""Simulations that owe nothing to the package: fields by FFT on a fine grid, events by cell."""

from dataclasses import dataclass

import numpy as np
from lgcp.core import Grid, Raster, Study
from lgcp.core.geometry import Plane
from scipy.special import k1
from shapely.geometry import box


def matern(distance, field_range):
    scaled = np.maximum(np.sqrt(8) * np.asarray(distance) / field_range, 1e-12)
    return scaled * k1(scaled)


def gaussian_field(rng, shape, cell, correlation):
    """A stationary field of unit variance, by circulant embedding."""
    rows, columns = (np.minimum(np.arange(3 * n), 3 * n - np.arange(3 * n)) * cell for n in shape)
    spectrum = np.fft.rfft2(correlation(np.hypot(rows[:, None], columns))).real
    noise = np.fft.rfft2(rng.standard_normal((len(rows), len(columns))))
    field = np.fft.irfft2(np.sqrt(np.maximum(spectrum, 0)) * noise, (len(rows), len(columns)))
    return field[: shape[0], : shape[1]]


def matern_field(rng, shape, cell, field_range):
    return gaussian_field(rng, shape, cell, lambda d: matern(d, field_range))


def raster(name, values, cell, categorical=False):
    """Row 0 of ``values`` is at y = 0."""
    return Raster(name, values, Grid((0, cell, 0, 0, 0, cell), values.shape), categorical)


@dataclass
class Pattern:
    events: np.ndarray
    log_intensity: np.ndarray
    cell: float

    @property
    def domain(self):
        return box(0, 0, *(np.array(self.log_intensity.shape[::-1]) * self.cell))

    @property
    def total(self):
        return np.exp(self.log_intensity).sum() * self.cell**2

    def at(self, values, points):
        return values[
            (points[:, 1] // self.cell).astype(int), (points[:, 0] // self.cell).astype(int)
        ]

    def study(self, **more):
        return Study(Plane(), self.domain, **{"events": self.events, **more})


def scatter(rng, log_intensity, cell, expected=None):
    """Poisson events, with the intensity scaled to ``expected`` of them if that is given."""
    if expected:
        log_intensity = log_intensity + np.log(expected / np.exp(log_intensity).sum() / cell**2)
    counts = rng.poisson(np.exp(log_intensity) * cell**2)
    row, column = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    events = (np.column_stack([column, row]) + rng.random((len(row), 2))) * cell
    return Pattern(events, log_intensity, cell)


def square_pattern(seed, expected=400, sigma=0.8, field_range=300):
    """A pattern on a square kilometre."""
    rng = np.random.default_rng(seed)
    return scatter(rng, sigma * matern_field(rng, (100, 100), 10, field_range), 10, expected)


def rough_covariate_pattern(seed):
    """Range 150 m, σ 1 and a coefficient of 0.5 on a covariate that changes within 30 m."""
    rng = np.random.default_rng(seed)
    rough = raster("rough", gaussian_field(rng, (100, 200), 5, lambda d: np.exp(-d / 15)), 5)
    fine = Grid((0, 2.5, 0, 0, 0, 2.5), (200, 400))
    effect = 0.5 * rough.sample(fine.centres(0, 200)).reshape(fine.shape)
    return scatter(rng, effect + matern_field(rng, fine.shape, 2.5, 150), 2.5, 3600), rough


def book_marks(seed, sharing=-2.0, denser=1):
    """The SPDE book's section 4.3: a 3 × 3 window, mark intercept 10, noise precision 16.

    Its 190 sites often leave the sign of the sharing in doubt; ``denser`` multiplies them.
    Returns the pattern, its marks and the true mean of the mark's surface.
    """
    rng = np.random.default_rng(seed)
    field = np.sqrt(0.2) / 2 * matern_field(rng, (100, 100), 0.03, 1.2)
    pattern = scatter(rng, 3 + np.log(denser) + sharing * field, 0.03)
    marks = 10 + pattern.at(field, pattern.events) + rng.normal(0, 0.25, len(pattern.events))
    return pattern, marks, 10 + field.mean()


def line_survey(rng, pattern, lines, width, chance):
    """What north-south lines at these x see: positions, distances and line numbers."""
    distances = np.abs(pattern.events[:, :1] - np.asarray(lines))
    seen = (distances <= width) & (rng.random(distances.shape) < chance(distances))
    event, line = np.nonzero(seen)
    return pattern.events[event], distances[seen], line


def stan_pattern(seed, covariance):
    """The two simulations of the tutorial on Cox processes in Stan, on cells of side 1."""
    rng, side = np.random.default_rng(seed), 20 if covariance == "independent" else 10
    slope = np.tile(np.linspace(0, 1, side), (side, 1))
    if covariance == "independent":
        field = rng.normal(1, 0.5, slope.shape)
    else:
        field = np.sqrt(0.5) * gaussian_field(rng, slope.shape, 1, lambda d: np.exp(-d / 0.4))
    return scatter(rng, 2 + 3 * slope + field, 1), raster("slope", slope, 1)


def grained_field(rng, shape, cell, along, across, direction=0.0):
    """A Matérn field whose long range, ``along``, points so many degrees from north."""
    north, east = (np.fft.fftfreq(4 * n, 1 / (4 * n * cell)) for n in shape)
    sin, cos = np.sin(np.radians(direction)), np.cos(np.radians(direction))
    lengthwise, sideways = north[:, None] * cos + east * sin, east * cos - north[:, None] * sin
    spectrum = np.fft.rfft2(matern(np.hypot(lengthwise / along, sideways / across), 1)).real
    noise = np.fft.rfft2(rng.standard_normal(lengthwise.shape))
    field = np.fft.irfft2(np.sqrt(np.maximum(spectrum, 0)) * noise, lengthwise.shape)
    return field[: shape[0], : shape[1]]


def two_scale_pattern(seed, expected=1500):
    """On a square kilometre: range 400 m with σ 0.8, and clumps of range 40 m with σ 1."""
    rng, shape = np.random.default_rng(seed), (200, 200)
    fields = 0.8 * matern_field(rng, shape, 5, 400) + matern_field(rng, shape, 5, 40)
    return scatter(rng, fields, 5, expected)


def thomas_clusters(rng, log_intensity, cell, parents, each, sd):
    """Parents that follow the surface, each with a Poisson number of offspring scattered round it.

    Those that would fall outside the window are reflected back.
    """
    centres = scatter(rng, log_intensity, cell, parents).events
    events = np.repeat(centres, rng.poisson(each, len(centres)), axis=0)
    size = np.array(log_intensity.shape[::-1]) * cell
    return size - np.abs(size - np.abs(events + rng.normal(0, sd, events.shape)))
