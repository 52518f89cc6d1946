"""WGS 84 and its authalic sphere, which has the same area between any two parallels.

Formulas are from Snyder (1987), Map Projections: A Working Manual, chapter 3.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats

SEMI_MAJOR_AXIS = 6378137.0
_FLATTENING = 1 / 298.257223563
ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)
_E = math.sqrt(ECCENTRICITY_SQUARED)
AUTHALIC_RADIUS = SEMI_MAJOR_AXIS * math.sqrt((1 + (1 - _E**2) * math.atanh(_E) / _E) / 2)


def _sine_series(angle: Floats, coefficients: Floats) -> Floats:
    """Σ cₖ sin(2k·angle), by Clenshaw's recurrence."""
    twice_cosine = 2 * np.cos(2 * angle)
    current, previous = coefficients[-1], 0.0
    for coefficient in coefficients[-2::-1]:
        current, previous = coefficient + twice_cosine * current - previous, current
    return current * np.sin(2 * angle)


def _fit_series() -> tuple[Floats, Floats]:
    """Series to and from authalic latitude. The closed form loses half its digits at the poles."""
    latitude = np.radians(np.arange(4.0, 84.0, 2.0))
    sine = np.sin(latitude)
    q = (1 - _E**2) * (sine / (1 - (_E * sine) ** 2) + np.arctanh(_E * sine) / _E)
    authalic = np.arcsin(q / (2 * (AUTHALIC_RADIUS / SEMI_MAJOR_AXIS) ** 2))

    def fit(source: Floats, target: Floats) -> Floats:
        harmonics = np.sin(np.outer(source, 2 * np.arange(1, 6)))
        return np.linalg.lstsq(harmonics, target - source, rcond=None)[0]

    return fit(latitude, authalic), fit(authalic, latitude)


_TO_AUTHALIC, _FROM_AUTHALIC = _fit_series()


def authalic_latitude(degrees: Floats) -> Floats:
    """The authalic latitude, in radians, of a geodetic latitude."""
    latitude = np.radians(degrees)
    return latitude + _sine_series(latitude, _TO_AUTHALIC)


def wrap_longitude(degrees: Floats) -> Floats:
    """The same meridians within [-180, 180]. Those already there keep every digit."""
    return degrees - 360.0 * np.round(degrees / 360.0)


def directions(lonlat: Floats) -> Floats:
    """Unit vectors on the authalic sphere. The date line and each pole have just one image."""
    longitude = wrap_longitude(lonlat[..., 0])
    longitude = np.radians(np.where(longitude == -180.0, 180.0, longitude))
    latitude = authalic_latitude(lonlat[..., 1])
    cosine = np.where(np.abs(lonlat[..., 1]) >= 90.0, 0.0, np.cos(latitude))
    return np.stack(
        [cosine * np.cos(longitude), cosine * np.sin(longitude), np.sin(latitude)], axis=-1
    )


def lonlat_of(vectors: Floats) -> Floats:
    """Longitude and geodetic latitude of vectors of any length."""
    # Copies, because the last bit of arctan2 on strided views can depend on the state of the heap.
    x, y, z = (vectors[..., k].copy() for k in range(3))
    authalic = np.arctan2(z, np.hypot(x, y))
    latitude = authalic + _sine_series(authalic, _FROM_AUTHALIC)
    return np.degrees(np.stack([np.arctan2(y, x), latitude], axis=-1))
