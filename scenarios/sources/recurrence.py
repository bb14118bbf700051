"""How often a source makes earthquakes of each magnitude."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

RIGIDITY_PA = 3e10
BIN_WIDTH = 0.1


@dataclass(frozen=True)
class Recurrence:
    """Annual rates of earthquakes in magnitude bins, by bin centre."""

    magnitudes: np.ndarray
    rates: np.ndarray

    def __post_init__(self) -> None:
        if len(self.magnitudes) != len(self.rates) or not len(self.rates):
            raise ValueError("there must be one rate for each magnitude")
        if not (np.isfinite(self.rates) & (self.rates >= 0)).all():
            raise ValueError("a rate is negative or not finite")
        if not ((self.magnitudes >= 0) & (self.magnitudes <= 10)).all():
            raise ValueError("a magnitude lies outside 0 to 10")

    @property
    def max_magnitude(self) -> float:
        """The centre of the highest bin that has a rate."""
        return float(self.magnitudes[self.rates > 0].max(initial=0))


def moment_nm(magnitude: np.ndarray | float) -> np.ndarray:
    """log10 M0[N m] = 9.05 + 1.5 M."""
    return 10 ** (9.05 + 1.5 * np.asarray(magnitude))


def moment_rate_nm(slip_mm_per_year: float, area_km2: float) -> float:
    return RIGIDITY_PA * area_km2 * 1e6 * slip_mm_per_year * 1e-3


def bayesian_rate(count: float, observed_years: float, period_years: float = 1.0) -> float:
    """Annual rate after `count` events in tau years: rate T = (count + 1) ln(1 + T / tau) (Benjamin 1968)."""
    return float((count + 1) * np.log1p(period_years / observed_years) / period_years)


def _binned(rate_above: Callable[[np.ndarray], np.ndarray], low: float, high: float, width: float) -> Recurrence:
    if not 0 <= low < high <= 10:
        raise ValueError(f"the magnitudes must rise from smallest ({low:g}) to largest ({high:g}), within 0 to 10")
    edges = np.append(low + width * np.arange(np.ceil((high - low) / width - 1e-6)), high)
    return Recurrence(np.round((edges[:-1] + edges[1:]) / 2, 6), -np.diff(rate_above(edges)))


def _check_slope(b_value: float) -> None:
    if not 0 < b_value < 5:
        raise ValueError(f"the b-value is {b_value:g}; it is usually near 1")


def gutenberg_richter(a_value: float, b_value: float, low: float, high: float, width: float = BIN_WIDTH) -> Recurrence:
    """Rates between magnitudes from log10 N(M or more) = a - b M, cut at `low` and `high`."""
    _check_slope(b_value)
    return _binned(lambda magnitude: 10 ** (a_value - b_value * magnitude), low, high, width)


def from_total_rate(rate: float, b_value: float, low: float, high: float, width: float = BIN_WIDTH) -> Recurrence:
    """The truncated exponential distribution with `rate` events a year between `low` and `high`."""
    shape = gutenberg_richter(0, b_value, low, high, width)
    return Recurrence(shape.magnitudes, shape.rates * rate / shape.rates.sum())


def _balanced(shape: Callable[[float, float], Recurrence], moment_rate: float, low: float, width: float) -> Recurrence:
    """Scale a distribution so that its earthquakes from magnitude 0 up release the moment; keep those from `low`."""
    everything, kept = shape(0.0, 0.002), shape(low, width)
    released = (everything.rates * moment_nm(everything.magnitudes)).sum()
    return Recurrence(kept.magnitudes, kept.rates * moment_rate / released)


def exponential_from_moment(
    moment_rate: float, b_value: float, low: float, high: float, width: float = BIN_WIDTH
) -> Recurrence:
    return _balanced(lambda start, step: gutenberg_richter(0, b_value, start, high, step), moment_rate, low, width)


def characteristic(rate: float, b_value: float, low: float, centre: float, width: float = BIN_WIDTH) -> Recurrence:
    """Youngs and Coppersmith (1985), with `rate` earthquakes a year within 0.25 of the characteristic magnitude.

    Below that box the density is exponential, and equals the box's one magnitude unit before the box begins.
    """
    _check_slope(b_value)
    start, beta, density = centre - 0.25, b_value * np.log(10), rate / 0.5

    def rate_above(magnitude: np.ndarray) -> np.ndarray:
        tail = np.exp(-beta * (np.minimum(magnitude, start) - start + 1)) - np.exp(-beta)
        return density * (tail / beta + centre + 0.25 - np.maximum(magnitude, start))

    return _binned(rate_above, low, centre + 0.25, width)


def characteristic_from_moment(
    moment_rate: float, b_value: float, low: float, centre: float, width: float = BIN_WIDTH
) -> Recurrence:
    return _balanced(lambda start, step: characteristic(1, b_value, start, centre, step), moment_rate, low, width)


def single_magnitude(rate: float, magnitude: float) -> Recurrence:
    return Recurrence(np.array([magnitude], float), np.array([rate], float))
