"""The axes of a chart: their limits, and round numbers along them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats


@dataclass(frozen=True)
class Axis:
    """A label and a scale. A limit that is None follows the data.

    ``named`` places, as (value, label), are marked along an x axis in place of round numbers.
    """

    label: str = ""
    low: float | None = None
    high: float | None = None
    log: bool = False
    named: tuple[tuple[float, str], ...] = ()

    def fitted(self, values: Floats, margin: float) -> Axis:
        """With both limits set, leaving this share of the data's span beyond them."""
        given = [limit for limit in (self.low, self.high) if limit is not None]
        scaled = self._scaled(np.append(values, given))
        scaled = scaled[np.isfinite(scaled)]
        low, high = (scaled.min(), scaled.max()) if len(scaled) else (0.0, 1.0)
        flat = high - low <= 1e-9 * abs(high)
        pad = (abs(high) / 10 or 1.0) if flat else margin * (high - low)
        ends = np.array([low - pad, high + pad])
        low, high = 10**ends if self.log else ends
        return replace(
            self,
            low=float(low) if self.low is None or flat else self.low,
            high=float(high) if self.high is None or flat else self.high,
        )

    def share(self, values: Floats | float) -> Floats:
        """How far along a fitted axis some values lie, from 0 to 1."""
        low, high = self._ends
        return (self._scaled(np.asarray(values, float)) - low) / (high - low)

    def ticks(self) -> Floats:
        """A few round numbers within the limits of a fitted axis."""
        low, high = self._ends
        if not self.log:
            return round_numbers(low, high)
        if high - low < 0.7:
            return round_numbers(10**low, 10**high)
        powers = np.arange(np.floor(low), high + 1)
        powers = powers[powers % np.ceil((high - low) / 6) == 0]
        steps = [1, 2, 5] if high - low < 2 else [1, 3] if high - low < 3 else [1]
        ticks = np.outer(10**powers, steps).ravel()
        return ticks[np.abs(self.share(ticks) - 0.5) < 0.5 + 1e-9]

    @property
    def _ends(self) -> Floats:
        return self._scaled(np.array([self.low, self.high], float))

    def _scaled(self, values: Floats) -> Floats:
        return np.log10(np.where(values > 0, values, np.nan)) if self.log else values


def round_numbers(low: float, high: float, most: float = 6) -> Floats:
    """Multiples of 1, 2 or 5 times a power of ten, in at most this many steps."""
    least = (high - low) / most
    steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
    step = steps[steps >= least * (1 - 1e-9)][0]
    return step * np.arange(np.ceil(low / step - 1e-6), np.floor(high / step + 1e-6) + 1) + 0.0


def tick_label(value: float) -> str:
    """A round number without trailing zeros, and with an exponent only if it would be long."""
    if value == 0 or 1e-4 <= abs(value) < 1e8:
        return f"{value + 0.0:,.10g}".replace("-", "−")
    digits, exponent = f"{value:.5e}".split("e")
    return f"{float(digits):g}e{int(exponent)}".replace("-", "−")
