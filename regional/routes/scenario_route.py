"""[scenarios]: hazard-consistent scenarios, their deaths, and the Pareto curve through them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd

from regional.errors import refusal, some
from regional.risk.criteria import Criteria
from regional.risk.fit import Fit, FitChoices, fit_pareto
from regional.risk.tally import Counter
from regional.routes import hazard
from regional.routes.hazard import Hazards
from regional.routes.inputs import Inputs
from regional.routes.outcomes import NO_DEATHS, Judged, Route, district_criteria, with_mitigation
from regional.routes.runner import Runner
from regional.routes.stocks import Stocks
from regional.settings import routes
from regional.wording import figures, level_name
from scenarios.ruptures import Ruptures
from scenarios.selection import Scenario, Skipped, select_scenarios

MELBOURNE_CORRECTION = 0.313
_BATCH_VALUES = 150_000
_KEPT_VALUES = 40_000_000  # deaths by scenario, unit and stock; past that, the maps compute them again


@dataclass(frozen=True)
class Levels:
    """Levels of the hazard, with their return periods before and after the rate correction."""

    imt: str
    motion_g: np.ndarray
    hazard_period: np.ndarray
    period: np.ndarray


def hazard_levels(inputs: Inputs, settings: routes.Scenarios, hazards: Hazards) -> Levels:
    log = inputs.log
    ((imt, curve),) = hazards.curves("scenarios").items()
    default = 1 / curve.rates if settings.hazard_curve else hazard.settings_of(inputs).return_periods
    period = np.unique(np.array(settings.return_periods or default, float))
    motion = curve.level_at(1 / period)
    if (off := np.isnan(motion)).any():
        cause = f"the hazard curve does not reach {some([f'{years:,.0f}' for years in period[off]])} years"
        if off.all():
            raise refusal("[scenarios] return_periods", cause, "Choose return periods on the curve")
        log.warn(f"No scenarios there: {cause}, and is not extrapolated.")
    period, motion = period[~off], motion[~off]
    if hazard.corrects_by_computing(inputs) and hazards.computed:
        correction = hazards.computed.rate_correction(imt, motion)
        if (unreached := correction == 0).any():
            log.warn(
                f"No source's median reaches the hazard at {some([f'{t:,.0f}' for t in period[unreached]])} "
                "years: no scenarios there."
            )
        period, motion, correction = period[~unreached], motion[~unreached], correction[~unreached]
        if len(correction):
            log.assume(
                f"The rate correction is computed from the sources, level by level: {correction.min():.2g} to "
                f"{correction.max():.2g}."
            )
    else:
        correction = np.full(len(period), settings.rate_correction or MELBOURNE_CORRECTION, float)
        log.assume(f"Hazard rates are multiplied by {correction[0]:g}, so that each belongs to a median motion.")
        if settings.rate_correction is None:
            log.warn(
                "The rate correction is that of Tsang et al. for Melbourne. Set [scenarios] rate_correction, "
                'or use "computed".'
            )
    return Levels(imt, motion, period, period / correction)


class ScenarioSet:
    """The scenarios for some levels, and their deaths under the given stocks."""

    def __init__(
        self, inputs: Inputs, settings: routes.Scenarios, levels: Levels, stocks: Stocks, runner: Runner
    ) -> None:
        self.inputs, self.settings, self.levels, self.stocks = inputs, settings, levels, stocks
        self.scenarios: list[Scenario]
        self.skipped: list[Skipped]
        self.scenarios, self.skipped = select_scenarios(
            inputs.sources, inputs.shaking, hazard.hazard_site(inputs), levels.imt, levels.motion_g
        )
        self.level = np.array([scenario.level for scenario in self.scenarios], int)
        self.weight = np.array([scenario.weight for scenario in self.scenarios])
        counter, layout = self._counter, stocks.layout
        tally = counter.start(len(self.scenarios))
        self.by_district = np.zeros((len(self.scenarios), layout.districts, layout.reported))
        rate = self.weight / np.bincount(self.level, self.weight, 1)[self.level] / levels.period[self.level]
        size = max(1, _BATCH_VALUES // len(inputs.sites))
        batches = [self.scenarios[start : start + size] for start in range(0, len(self.scenarios), size)]
        self._kept: list[np.ndarray] = []
        for row, (by_zone, by_unit) in enumerate(chain.from_iterable(runner.map("Scenarios", self._deaths, batches))):
            if row * by_unit.size < _KEPT_VALUES:
                self._kept.append(by_unit.astype(np.float32))
            tally.totals[row] = layout.totals(by_zone[None])[0]
            by_district = layout.by_district(by_zone[None])[0]
            self.by_district[row] = by_district[:, : layout.reported].sum(axis=2)
            tally.by_unit += rate[row] * by_unit
            tally.by_class += rate[row] * by_district
        self.tally, self.totals = tally, with_mitigation(inputs, layout, tally.totals)
        self._ceilings = stocks.ceilings(inputs.vulnerability, inputs.region.periods_at(None))

    @cached_property
    def _counter(self) -> Counter:
        return self.stocks.counter(self.inputs.vulnerability, self.inputs.region.periods_at(None))

    def deaths_by_unit(self, number: int) -> np.ndarray:
        """One scenario's deaths, shape (units, reported stocks)."""
        return self._kept[number] if number < len(self._kept) else self._deaths([self.scenarios[number]])[0][1]

    def _deaths(self, batch: list[Scenario]) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each scenario's, by (zones, stocks, classes) and by (units, reported stocks)."""
        fields: dict[int, np.ndarray] = {}
        for shaking in self.inputs.shaking.models:
            if own := [k for k, scenario in enumerate(batch) if scenario.shaking is shaking]:
                ruptures = Ruptures.join([batch[k].rupture for k in own])
                fields |= zip(
                    own, shaking.median_field(ruptures, self.inputs.sites, self._counter.tables[0].imts), strict=True
                )
        return [self._counter.expected(fields[k], float(one.rupture.magnitude[0])) for k, one in enumerate(batch)]

    @cached_property
    def runs_out(self) -> bool:
        """Whether a fault that serves one level is too weak for a higher one."""
        serving = {(scenario.source.name, scenario.shaking.model.name) for scenario in self.scenarios}
        return any(skip.too_weak and (skip.source, skip.model) in serving for skip in self.skipped)

    def _fit(self, deaths: np.ndarray, ceiling: float, choices: FitChoices, slower: float = 1.0) -> Fit | None:
        return fit_pareto(self.levels.period[self.level] * slower, deaths, self.weight, ceiling, choices, self.runs_out)

    @cached_property
    def anchor(self) -> float | None:
        """A fixed N_ref over today's fitted one. Every other curve's N_ref is scaled alike, so that they compare."""
        fixed = self.settings.fit
        free = fixed.deaths and self._fit(
            self.totals[:, 0], self._ceilings[:, 0].sum(), FitChoices(None, fixed.b, fixed.max_deaths)
        )
        return fixed.deaths / free.curve.reference_deaths if fixed.deaths and free else None

    def judge(
        self,
        name: str,
        level: str | None,
        deaths: np.ndarray,
        ceiling: float,
        criteria: Criteria,
        choices: FitChoices,
        slower: float = 1.0,
    ) -> Judged:
        """`slower` multiplies the return periods."""
        fit = self._fit(deaths, ceiling, choices, slower)
        if fit and self.anchor:
            reference = min(self.anchor * fit.curve.reference_deaths, 0.999 * (choices.max_deaths or np.inf))
            fit = self._fit(deaths, ceiling, replace(choices, reference_deaths=reference), slower)
        return Judged.of(name, "scenarios", level, fit.curve if fit else NO_DEATHS, criteria, fit)

    def judge_column(self, name: str, column: int, slower: float = 1.0, keep: np.ndarray | float = 1.0) -> Judged:
        """The region's curve for a reported stock or an option."""
        fit, levels, layout = self.settings.fit, self.stocks.levels, self.stocks.layout
        choices = FitChoices(None, fit.b, fit.max_deaths)
        ceiling = with_mitigation(self.inputs, layout, layout.totals(self._ceilings[None]))[0, column]
        level = levels[column] if column < len(levels) else None
        return self.judge(name, level, self.totals[:, column] * keep, ceiling, self.inputs.criteria, choices, slower)

    def route(self, with_districts: bool) -> Route:
        levels, layout, inputs = self.stocks.levels, self.stocks.layout, self.inputs
        curves = [self.judge_column(f"Scenarios, {level_name(level)}", column) for column, level in enumerate(levels)]
        options = [self.judge_column(option.name, len(levels) + k) for k, option in enumerate(inputs.study.option)]
        scale = np.array([judged.curve.pll for judged in curves]) / np.maximum(self.tally.by_unit.sum(axis=0), 1e-300)
        route = Route(curves, options, by_unit=self.tally.by_unit * scale, by_class=self.tally.by_class * scale[0])
        if with_districts and len(self.stocks.districts) > 1:
            ceilings, choices = (
                layout.by_district(self._ceilings[None])[0].sum(axis=2),
                FitChoices(b=self.settings.fit.b),
            )
            for d, criteria in enumerate(district_criteria(inputs, self.stocks.district_of_unit)):
                name = self.stocks.districts[d]
                route.districts.append(
                    [
                        self.judge(name, level, self.by_district[:, d, s], ceilings[d, s], criteria, choices)
                        for s, level in enumerate(levels)
                    ]
                )
        return route

    def table(self) -> pd.DataFrame:
        """One row for each scenario and code level."""
        rows = []
        for number, scenario in enumerate(self.scenarios):
            rupture, level = scenario.rupture, scenario.level
            lon, lat = rupture.epicentres()
            rows.append(
                (
                    number + 1,
                    scenario.source.name,
                    scenario.shaking.model.name,
                    rupture.magnitude[0],
                    self.levels.hazard_period[level],
                    self.levels.period[level],
                    self.levels.motion_g[level],
                    scenario.median_g,
                    scenario.weight,
                    lon[0],
                    lat[0],
                )
            )
        columns = [
            "scenario",
            "source",
            "model",
            "magnitude",
            "hazard_return_period",
            "return_period",
            "target_sa_g",
            "median_sa_g",
            "weight",
            "lon",
            "lat",
        ]
        frame = pd.DataFrame(rows, columns=columns)
        return pd.concat(
            [frame.assign(code_level=name, deaths=self.totals[:, s]) for s, name in enumerate(self.stocks.levels)],
            ignore_index=True,
        )

    def skipped_table(self) -> pd.DataFrame:
        rows = [
            (s.source, s.model, np.nan if s.level is None else self.levels.hazard_period[s.level], s.reason)
            for s in self.skipped
        ]
        return pd.DataFrame(rows, columns=["source", "model", "hazard_return_period", "reason"])


def run_scenarios(
    inputs: Inputs, settings: routes.Scenarios, hazards: Hazards, stocks: Stocks, runner: Runner
) -> tuple[ScenarioSet, Route | None]:
    """The route is None if the scenarios are too few to give a curve."""
    log, levels = inputs.log, hazard_levels(inputs, settings, hazards)
    found = ScenarioSet(inputs, settings, levels, stocks, runner)
    log.assume(
        f"Scenarios match the median {levels.imt} at the centre of population on Vs30 "
        f"{hazard.rock_vs30(inputs):g} m/s. Each "
        "ruptures the nearest stretch of its fault, centred at mid-depth."
    )
    if not found.scenarios:
        log.warn(
            "No fault gives a scenario at any level of the hazard, so this route has no curve. See "
            "skipped_scenarios.csv."
        )
        return found, None
    if len(empty := np.setdiff1d(np.arange(len(levels.period)), found.level)):
        log.warn(
            "No mapped fault gives a scenario for the hazard at "
            f"{some([f'{t:,.0f}' for t in levels.hazard_period[empty]])} years."
        )
    if len(set(found.level)) == 1 and found.level[0] < len(levels.period) - 1:
        log.warn("Only one level has scenarios, and rarer ones have none, so this route has no curve. Use [events].")
        return found, None
    site = hazard.hazard_site(inputs)
    for shaking in inputs.shaking.models:
        own = [scenario.rupture for scenario in found.scenarios if scenario.shaking is shaking]
        distance = np.array([rupture.distance(shaking.model.distances[0], site)[0, 0] for rupture in own])
        for phrase in shaking.outside_range(
            np.array([rupture.magnitude[0] for rupture in own]), distance, inputs.sites.vs30
        ):
            log.warn(f"{shaking.model.name} is used outside its range: {phrase}.")
    route = found.route(with_districts=inputs.study.events is None)
    log.assume("The Pareto curve is fitted by least squares in log N, each return period weighing the same.")
    if fit := route.today.fit:
        for note in fit.notes:
            log.warn(f"Scenario fit: {note}.")
        if (largest := found.totals[:, 0].max()) > fit.curve.max_deaths:
            log.warn(f"The fixed N_max is below the deadliest scenario, which kills {figures(largest)}.")
    return found, route
