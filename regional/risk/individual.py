"""Annual rates for one building, from hazard curves that include the scatter of ground motion."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from exposure.classes import BuildingClass
from regional.damage.fragility import Fragility
from regional.risk.kernel import Rate
from scenarios.hazard import HazardCurve

_RAREST = 1e-9


@dataclass(frozen=True)
class Spectra:
    """Uniform hazard spectra at closely spaced rates: each stands for a slice `rate` of the hazard.

    `extrapolated` marks those beyond the end of the curves, which continue along their last log-log slope.
    """

    motion: dict[str, np.ndarray]
    rate: np.ndarray
    extrapolated: np.ndarray

    @classmethod
    def from_curves(cls, curves: Mapping[str, HazardCurve]) -> "Spectra":
        commonest = min(curve.rates.max() for curve in curves.values())
        edges = np.geomspace(commonest, _RAREST, 600)
        middle = np.sqrt(edges[:-1] * edges[1:])
        motion, extrapolated = {}, np.zeros(len(middle), bool)
        for imt, curve in curves.items():
            levels, rates = curve.levels[curve.rates > 0], curve.rates[curve.rates > 0]
            slope = np.log(levels[-1] / levels[-2]) / np.log(rates[-1] / rates[-2])
            beyond = middle < rates[-1]
            motion[imt] = np.where(beyond, levels[-1] * (middle / rates[-1]) ** slope, curve.level_at(middle))
            extrapolated |= beyond
        return cls(motion, -np.diff(edges), extrapolated)

    def annual(
        self, fragility: Fragility, building: BuildingClass, rate: Rate, magnitude: float
    ) -> tuple[float, float]:
        """The annual mean of `rate`, and the share of it that comes from the extrapolated hazard."""
        parts = rate(building, fragility.response(building, self.motion, magnitude)) * self.rate
        return float(parts.sum()), float(parts[self.extrapolated].sum() / max(parts.sum(), 1e-300))
