"""Akkar, Sandikkaya and Bommer (2014): Europe and the Middle East, Joyner-Boore distance."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from scenarios.gmpe.base import Context, GroundMotionModel, Row, at_period

_TABLE = "akkar2014_rjb"


def _mechanism(rake: Any) -> np.ndarray:
    """0 strike-slip, 1 normal, 2 reverse."""
    return np.where((np.abs(rake) > 45) & (np.abs(rake) < 135), np.where(np.less(rake, 0), 1, 2), 0)


def _rock(c: Row, context: Context) -> np.ndarray:
    m = context.magnitude - 6.75
    source = c["a1"] + np.where(m <= 0, c["a2"], c["a7"]) * m + c["a3"] * (8.5 - context.magnitude) ** 2
    style = np.array([0, c["a8"], c["a9"]])[_mechanism(context.rake)]
    return source + style + (c["a4"] + c["a5"] * m) * np.log(np.hypot(context.rjb_km, c["a6"]))


class Akkar2014(GroundMotionModel):
    """With m = M - 6.75, k = a2 up to M 6.75, else a7, v = min(Vs30, 1000) / 750 and P the PGA on rock:

    ln Y = a1 + k m + a3 (8.5 - M)^2 + (a4 + a5 m) ln sqrt(Rjb^2 + a6^2) + a8 [normal] + a9 [reverse]
           + b1 ln v + [v < 1] b2 ln((P + 2.5 v^3.2) / ((P + 2.5) v^3.2))
    """

    name = "Akkar2014"
    distances = ("rjb_km",)
    magnitude_range = (4.0, 8.0)
    max_distance_km = 200.0
    vs30_range = (150.0, 1200.0)

    def ln_median(self, imt: str, context: Context) -> np.ndarray:
        pga = np.exp(at_period(_TABLE, "PGA", lambda c: _rock(c, context)))
        v = np.minimum(context.vs30, 1000) / 750
        soft = np.minimum(v, 1) ** 3.2
        nonlinear = np.log((pga + 2.5 * soft) / ((pga + 2.5) * soft))
        return at_period(_TABLE, imt, lambda c: _rock(c, context) + c["b1"] * np.log(v) + c["b2"] * nonlinear)

    def tau(self, imt: str, context: Context) -> float:
        return at_period(_TABLE, imt, lambda c: c["tau"])

    def sigma(self, imt: str, context: Context) -> float:
        return float(np.hypot(self.tau(imt, context), at_period(_TABLE, imt, lambda c: c["phi"])))

    def signature(self, earthquake: Context) -> Hashable:
        return earthquake.magnitude, int(_mechanism(earthquake.rake))
