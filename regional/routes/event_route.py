"""The event route: F-N curves from the deaths in sampled or imported events."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional.damage.vulnerability import Vulnerability
from regional.risk.criteria import Criteria, zone_of
from regional.risk.curves import EventCurve, TabulatedCurve
from regional.risk.fit import fit_events
from regional.risk.region import Region
from regional.risk.tally import DISTRICT_DEATHS, Tally
from regional.routes.outcomes import Judged, Route, district_criteria
from regional.routes.sampling import Sample, Sampler
from regional.routes.stocks import Stocks
from regional.wording import level_name
from scenarios.events import EventSet
from scenarios.shaking import ModelSet


@dataclass
class EventRun:
    """`by_model` has today's curve with each ground-motion model alone; `ceiling` is the most that could die."""

    route: Route
    table: pd.DataFrame
    sample: Sample | None = None
    sampler: Sampler | None = None
    tally: Tally | None = None
    by_model: dict[str, EventCurve] | None = None
    ceiling: float = np.inf

    @property
    def curve(self) -> EventCurve:
        curve = self.route.today.curve
        assert isinstance(curve, EventCurve)
        return curve

    def ratio_interval(self) -> tuple[float, float]:
        """The largest ratio to the upper line, at the two ends of the sampling interval."""
        today = self.route.today
        deaths = np.append(np.geomspace(1, today.criteria.max_deaths, 300).round(), today.verdict.max_ratio_deaths)
        low, high = (float((bound / today.criteria.upper(deaths)).max()) for bound in self.curve.interval(deaths))
        return low, high

    def possible_verdicts(self) -> tuple[str, str]:
        """The best and the worst within sampling error. A forbidden tail may just not have been drawn."""
        today = self.route.today
        low, high = map(zone_of, self.ratio_interval())
        if today.criteria.beyond_max == "unacceptable" and self.ceiling > today.criteria.max_deaths + 1:
            return "unacceptable" if today.verdict.beyond_rate else low, "unacceptable"
        return low, high

    def disaggregation(self) -> pd.DataFrame:
        """Annual deaths by source and half unit of magnitude."""
        table = self.table
        frame = table.assign(
            magnitude_from=np.floor(table["magnitude"] * 2) / 2, annual_deaths=table["rate"] * table["deaths"]
        )
        frame = frame.groupby(["source", "magnitude_from"], as_index=False, observed=True)["annual_deaths"].sum()
        frame.insert(2, "magnitude_to", frame["magnitude_from"] + 0.5)
        return frame.assign(share=frame["annual_deaths"] / max(self.curve.pll, 1e-300)).sort_values(
            "annual_deaths", ascending=False
        )


def judge_events(
    sample: Sample, tally: Tally, region: Region, vulnerability: Vulnerability, stocks: Stocks, criteria: Criteria
) -> tuple[Route, float]:
    """The curves of every stock, option and district, and the most that could die today."""
    curves = [sample.curve(column) for column in stocks.mitigated(tally.totals).T]
    ceilings = stocks.layout.totals(stocks.ceilings(vulnerability, region.exposure.periods_at(None))[None])[0]
    judged = [
        Judged.of(f"Events, {level_name(level)}", "events", level, curve, criteria, fit_events(curve, ceiling))
        for level, curve, ceiling in zip(stocks.levels, curves, ceilings, strict=False)
    ]
    options = [
        Judged.of(option.settings.name, "events", None, curve, criteria)
        for option, curve in zip(stocks.options, curves[len(judged) :], strict=True)
    ]
    scale = np.array([one.curve.pll for one in judged]) / np.maximum(tally.by_unit.sum(axis=0), 1e-300)  # rounding only
    districts = _districts(tally, region, stocks, criteria)
    return Route(judged, options, districts, tally.by_unit * scale, tally.by_class), ceilings[0]


def _districts(tally: Tally, region: Region, stocks: Stocks, criteria: Criteria) -> list[list[Judged]]:
    if len(stocks.districts) < 2:
        return []
    rates = np.cumsum(tally.histogram[..., ::-1], axis=2)[..., -2::-1]
    pll = tally.by_class.sum(axis=2)
    own = district_criteria(region, criteria, stocks.district_of_unit)
    return [
        [
            Judged.of(name, "events", level, TabulatedCurve(DISTRICT_DEATHS, rates[d, s], pll[d, s]), own[d])
            for s, level in enumerate(stocks.levels)
        ]
        for d, name in enumerate(stocks.districts)
    ]


def curves_by_model(events: EventSet, models: ModelSet, deaths: np.ndarray) -> dict[str, EventCurve] | None:
    """Each model's own events, reweighted. Regions that do not use a model keep their mix."""
    if len(models.models) < 2:
        return None
    weights = np.array([models.weights_for(source.region) for source in events.sources])
    curves = {}
    for index, shaking in enumerate(models.models):
        weight = weights[events.source, index]
        keep = (events.model == index) | (weight == 0)
        curves[shaking.model.name] = EventCurve(
            deaths[keep], (events.rate / np.where(weight > 0, weight, 1))[keep], events.draws
        )
    return curves
