"""What the two F-N routes have in common."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from exposure.classes import CODE_LEVELS
from regional.risk.criteria import Criteria, Verdict
from regional.risk.curves import Curve, TabulatedCurve
from regional.risk.fit import Fit
from regional.risk.region import Region

SMALL_PLACE = 2000  # people
NO_DEATHS = TabulatedCurve(np.ones(1), np.zeros(1), 0.0)


@dataclass(frozen=True)
class Judged:
    """An F-N curve and its verdict. `method` is "scenarios", "events" or "published"."""

    name: str
    method: str
    code_level: str | None
    curve: Curve
    criteria: Criteria
    verdict: Verdict
    fit: Fit | None = None

    @classmethod
    def of(
        cls, name: str, method: str, level: str | None, curve: Curve, criteria: Criteria, fit: Fit | None = None
    ) -> "Judged":
        return cls(name, method, level, curve, criteria, criteria.judge(curve), fit)

    @property
    def standing(self) -> dict[str, Any]:
        """The columns that compare treatments."""
        return {"verdict": self.verdict.zone, "max_ratio": self.verdict.max_ratio, "pll": self.curve.pll}


@dataclass
class Route:
    """`curves` has one for each reported stock, today's first; `districts` has the same for each district.

    Annual deaths: `by_unit` (units, reported stocks) and `by_class` (districts, all stocks, classes).
    """

    curves: list[Judged]
    options: list[Judged] = field(default_factory=list)
    districts: list[list[Judged]] = field(default_factory=list)
    by_unit: np.ndarray | None = None
    by_class: np.ndarray | None = None

    @property
    def today(self) -> Judged:
        return self.curves[0]

    @property
    def lowest_alarp_level(self) -> str | None:
        """The lowest code level, of those run, whose curve is not unacceptable."""
        passing = {judged.code_level for judged in self.curves if judged.verdict.zone != "unacceptable"}
        return next((level for level in CODE_LEVELS if level in passing), None)


def district_criteria(region: Region, criteria: Criteria, district_of_unit: np.ndarray) -> list[Criteria]:
    """For each district's residents, or its people averaged over the day where those are more."""
    present = sum(period.weight * period.people.sum(axis=1) for period in region.exposure.periods)
    people = np.maximum(np.bincount(district_of_unit, region.people), np.bincount(district_of_unit, present))
    people *= criteria.population / region.people.sum()
    return [criteria.for_part(max(float(count), 1e-9)) for count in people]
