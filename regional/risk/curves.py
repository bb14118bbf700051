"""F-N curves: F(N) is the annual rate of earthquakes that kill N or more."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

_EXACT_TERMS = 2000


class Curve(Protocol):
    @property
    def pll(self) -> float:
        """Potential loss of life: the expected deaths a year."""

    def rate(self, deaths: ArrayLike) -> np.ndarray:
        """F(N)."""

    def deaths_at(self, return_period: float) -> float | None:
        """The N reached once in so many years; None where the curve cannot say."""


def power_sum(b: float, last: float) -> float:
    """The sum of N^-b for N = 1 to `last`; the far terms by the midpoint integral, good to 1e-8."""
    exact = float(np.sum(np.arange(1, min(int(last), _EXACT_TERMS) + 1, dtype=float) ** -b))
    if last <= _EXACT_TERMS:
        return exact
    low, span = _EXACT_TERMS + 0.5, np.log((int(last) + 0.5) / (_EXACT_TERMS + 0.5))
    return exact + float(low ** (1 - b) * (span if b == 1 else np.expm1((1 - b) * span) / (1 - b)))


@dataclass(frozen=True)
class Pareto:
    """Upper-truncated: F(N) = (N^-b - N_max^-b) / (N_ref^-b - N_max^-b) / T_ref, and 0 beyond N_max."""

    reference_deaths: float
    b: float
    max_deaths: float
    reference_period: float = 2475.0

    @property
    def _scale(self) -> float:
        return 1 / (self.reference_period * (self.reference_deaths**-self.b - self.max_deaths**-self.b))

    def rate(self, deaths: ArrayLike) -> np.ndarray:
        return self._scale * np.maximum(np.asarray(deaths, float) ** -self.b - self.max_deaths**-self.b, 0)

    def deaths_at(self, return_period: float) -> float:
        return float((1 / (return_period * self._scale) + self.max_deaths**-self.b) ** (-1 / self.b))

    @property
    def pll(self) -> float:
        """The sum of F(N) for N = 1 to N_max."""
        return self._scale * (power_sum(self.b, self.max_deaths) - int(self.max_deaths) * self.max_deaths**-self.b)


@dataclass(frozen=True)
class TabulatedCurve:
    """F known at rising whole numbers of deaths, and held from each to the next."""

    deaths: np.ndarray
    rates: np.ndarray
    pll: float

    def rate(self, deaths: ArrayLike) -> np.ndarray:
        return self.rates[np.maximum(np.searchsorted(self.deaths, deaths, "right") - 1, 0)]

    def deaths_at(self, return_period: float) -> float:
        return float(self.deaths[self.rates >= 1 / return_period].max(initial=0))


class EventCurve:
    """F(N) as the summed rates of the events that kill N or more.

    `draws` is the fixed number of independent draws behind the events, or None for a Poisson catalogue.
    """

    def __init__(self, deaths: ArrayLike, rates: ArrayLike, draws: int | None = None) -> None:
        order = np.argsort(deaths, kind="stable")
        self.deaths, weights = np.asarray(deaths, float)[order], np.asarray(rates, float)[order]
        self.draws = draws
        self._rate, self._squares = (np.append(np.cumsum(w[::-1])[::-1], 0) for w in (weights, weights**2))
        self.pll = float(np.sum(self.deaths * weights))
        self._pll_squares = float(np.sum((self.deaths * weights) ** 2))

    def rate(self, deaths: ArrayLike) -> np.ndarray:
        return self._rate[np.searchsorted(self.deaths, deaths, "left")]

    def deaths_at(self, return_period: float) -> float | None:
        """None beyond the rarest event."""
        reached = np.flatnonzero(self._rate >= (1 - 1e-9) / return_period)
        if not len(reached):
            return 0.0
        if reached[-1] == len(self.deaths) - 1 and self._rate[-2] * return_period > 1 + 1e-6:
            return None
        return float(self.deaths[reached[-1]])

    def interval(self, deaths: ArrayLike, confidence: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """The sampling interval of F(N). Beyond the deadliest event, the upper end is that of seeing none."""
        at = np.searchsorted(self.deaths, deaths, "left")
        return self._interval(self._rate[at], self._squares[at], confidence)

    def pll_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        low, high = self._interval(np.array(self.pll), np.array(self._pll_squares), confidence)
        return float(low), float(high)

    def _interval(self, mean: np.ndarray, squares: np.ndarray, confidence: float) -> tuple[np.ndarray, np.ndarray]:
        """A gamma distribution with the estimate's variance; for equal rates it is Jeffreys' Poisson interval."""
        variance = np.maximum(squares - (mean**2 / self.draws if self.draws else 0), 1e-12 * squares)
        rarest = self._rate[-2] if len(self.deaths) else 0.0
        scale = np.where(mean > 0, variance / np.maximum(mean, 1e-300), rarest)
        shape = mean / np.maximum(scale, 1e-300) + 0.5
        low, high = (gammaincinv(shape, (1 + side * confidence) / 2) * scale for side in (-1, 1))
        return np.minimum(low, mean), high
