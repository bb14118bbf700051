"""The odds of one earthquake's toll, in whole deaths, when the model may be wrong as well as the shaking.

Real tolls are usually far below the model's mean, and now and then far above it. So the model's error is a gamma
factor with a mean of 1, and the toll of each sampled field is negative binomial.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, gammaincc

STRAY_DEATHS = 0.1  # by falls and failing hearts, wherever a thousand people feel MMI 6
PERCENTILES = (5, 25, 50, 75, 95)


def means(
    samples: np.ndarray, expected: ArrayLike, felt: ArrayLike, empirical: ArrayLike | None, empirical_weight: float
) -> np.ndarray:
    """The mean toll in each field, from the building model's deaths there and its `expected` deaths over all fields.

    `felt` people are at MMI 6 or more. PAGER's `empirical` toll pulls them all toward it, by a power of the ratio.
    """
    stray = STRAY_DEATHS * np.minimum(np.asarray(felt) / 1000, 1) + 1e-12
    pull = 1.0 if empirical is None else ((empirical + stray) / (expected + stray)) ** empirical_weight
    return (samples + stray) * pull


@dataclass(frozen=True)
class Forecast:
    """`means` and `weights` are of the fields. `error` is a coefficient of variation. No toll passes `most`."""

    mean: float
    means: np.ndarray
    weights: np.ndarray
    error: float
    most: float

    def at_most(self, deaths: float) -> float:
        """The chance of so many deaths or fewer."""
        if deaths < 0 or deaths >= np.floor(self.most):
            return float(deaths >= 0)
        if self.error < 1e-3:
            return float(self.weights @ gammaincc(deaths + 1, self.means))
        shape = self.error**-2
        return float(self.weights @ betainc(shape, deaths + 1, shape / (shape + self.means)))

    def quantile(self, share: float) -> int:
        low, high = -1, int(self.most)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self.at_most(middle) >= share else (middle, high)
        return high

    @cached_property
    def percentiles(self) -> dict[str, int]:
        return {f"p{p:02}": self.quantile(p / 100) for p in PERCENTILES}
