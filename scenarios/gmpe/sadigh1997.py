"""Sadigh et al. (1997): peak ground acceleration on Californian rock, the model of the PEER hazard tests."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from scenarios.gmpe.base import Context, GroundMotionModel


def _reverse(rake: Any) -> Any:
    return (rake >= 45) & (rake <= 135)


class Sadigh1997(GroundMotionModel):
    """ln PGA = c1 + c2 M - 2.1 ln(Rrup + exp(c5 + c6 M)), times 1.2 for reverse faulting; c changes at M 6.5."""

    name = "Sadigh1997"
    distances = ("rrup_km",)
    reference_vs30: float | None = 760.0
    magnitude_range = (4.0, 8.0)
    max_distance_km = 100.0

    def ln_median(self, imt: str, context: Context) -> np.ndarray:
        if imt != "PGA":
            raise KeyError(imt)
        m = context.magnitude
        source = np.where(m <= 6.5, -0.624 + m, -1.274 + 1.1 * m) + np.log(1.2) * _reverse(context.rake)
        near_km = np.exp(np.where(m <= 6.5, 1.29649 + 0.25 * m, -0.48451 + 0.524 * m))
        return source - 2.1 * np.log(context.rrup_km + near_km)

    def sigma(self, imt: str, context: Context) -> np.ndarray:
        return np.where(context.magnitude > 7.21, 0.38, 1.39 - 0.14 * context.magnitude)

    def signature(self, earthquake: Context) -> Hashable:
        return earthquake.magnitude, bool(_reverse(earthquake.rake))


class Sadigh1997WithSoil(Sadigh1997):
    """As OpenQuake has it: the rock equation above 750 m/s, and the authors' deep-soil equation from there down.

    ln PGA = c1 + M - 1.7 ln(Rrup + c4 exp(c5 M)) on soil. The median takes M as at most 8.5.
    """

    name = "SadighEtAl1997"
    reference_vs30 = None
    vs30_steps = (750.0,)

    def ln_median(self, imt: str, context: Context) -> np.ndarray:
        m = np.minimum(context.magnitude, 8.5)
        near_km = np.where(m <= 6.5, 2.1863 * np.exp(0.32 * m), 0.3825 * np.exp(0.5882 * m))
        soil = np.where(_reverse(context.rake), -1.92, -2.17) + m - 1.7 * np.log(context.rrup_km + near_km)
        return np.where(context.vs30 > 750, super().ln_median(imt, replace(context, magnitude=m)), soil)

    def sigma(self, imt: str, context: Context) -> np.ndarray:
        return np.where(context.vs30 > 750, super().sigma(imt, context), 1.52 - 0.16 * np.minimum(context.magnitude, 7))
