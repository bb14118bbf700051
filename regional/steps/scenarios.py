"""[scenarios]: earthquakes on mapped faults that match the hazard, and the Pareto curve through their deaths."""

import numpy as np

from regional.damage.vulnerability import Vulnerability
from regional.errors import Log, refusal, some
from regional.execution.runner import Runner
from regional.risk.criteria import Criteria
from regional.risk.region import Region
from regional.routes.hazard_supply import HazardSupply, measure
from regional.routes.scenario_route import Levels, Matching, ScenarioSet
from regional.routes.stocks import Stocks
from regional.settings import results
from regional.steps.step import Found, Step
from regional.study import Study
from regional.wording import figures
from scenarios.shaking import ModelSet
from scenarios.sources.base import Source
from scenarios.sources.faults import FaultSource

MELBOURNE_CORRECTION = 0.313


def _computes_correction(settings: results.Scenarios) -> bool:
    return settings.rate_correction == "computed" or (settings.rate_correction is None and not settings.hazard_curve)


def check_faults(sources: list[Source]) -> None:
    if not any(isinstance(source, FaultSource) for source in sources):
        cause = "only faults give scenarios, and [sources] has none"
        raise refusal("[scenarios]", cause, "Add faults, or use [events]")


def check_hazard(settings: results.Scenarios, hazards: HazardSupply) -> None:
    matched = [measure(settings.imt, "[scenarios] imt")]
    hazards.require_modelled(matched)
    hazards.request("scenarios", matched)
    if not settings.hazard_curve:
        hazards.request_spectrum()
    if _computes_correction(settings):
        hazards.request_computed(matched)


def run(
    settings: results.Scenarios,
    study: Study,
    sources: list[Source],
    models: ModelSet,
    hazards: HazardSupply,
    region: Region,
    vulnerability: Vulnerability,
    stocks: Stocks,
    criteria: Criteria,
    runner: Runner,
    log: Log,
) -> Found:
    matching = Matching(sources, models, hazards.site, _levels(settings, hazards, log))
    found = ScenarioSet(matching, region, vulnerability, stocks, criteria, settings.fit, runner)
    log.assume(
        f"Scenarios match the median {found.levels.imt} at the centre of population on Vs30 {hazards.rock_vs30:g} "
        "m/s. Each ruptures the nearest stretch of its fault, centred at mid-depth."
    )
    if _give_a_curve(found, log):
        _warn_outside_ranges(found, log)
        found.route = found.judge_all(with_districts=study.events is None)
        log.assume("The Pareto curve is fitted by least squares in log N, each return period weighing the same.")
        if fit := found.route.today.fit:
            for note in fit.notes:
                log.warn(f"Scenario fit: {note}.")
            if (largest := found.totals[:, 0].max()) > fit.curve.max_deaths:
                log.warn(f"The fixed N_max is below the deadliest scenario, which kills {figures(largest)}.")
    return Found(found, {"scenarios": found.table(), "skipped_scenarios": found.skipped_table()})


def _levels(settings: results.Scenarios, hazards: HazardSupply, log: Log) -> Levels:
    ((imt, curve),) = hazards.curves("scenarios").items()
    default = 1 / curve.rates if settings.hazard_curve else hazards.settings.return_periods
    period = np.unique(np.array(settings.return_periods or default, float))
    motion = curve.level_at(1 / period)
    if (off := np.isnan(motion)).any():
        cause = f"the hazard curve does not reach {some([f'{years:,.0f}' for years in period[off]])} years"
        if off.all():
            raise refusal("[scenarios] return_periods", cause, "Choose return periods on the curve")
        log.warn(f"No scenarios there: {cause}, and is not extrapolated.")
    period, motion = period[~off], motion[~off]
    if _computes_correction(settings) and hazards.computed:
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


def _give_a_curve(found: ScenarioSet, log: Log) -> bool:
    levels = found.levels
    if not found.scenarios:
        log.warn(
            "No fault gives a scenario at any level of the hazard, so this route has no curve. See "
            "skipped_scenarios.csv."
        )
        return False
    if len(empty := np.setdiff1d(np.arange(len(levels.period)), found.level)):
        years = [f"{period:,.0f}" for period in levels.hazard_period[empty]]
        log.warn(f"No mapped fault gives a scenario for the hazard at {some(years)} years.")
    if len(set(found.level)) == 1 and found.level[0] < len(levels.period) - 1:
        log.warn("Only one level has scenarios, and rarer ones have none, so this route has no curve. Use [events].")
        return False
    return True


def _warn_outside_ranges(found: ScenarioSet, log: Log) -> None:
    for shaking in found.matching.models.models:
        own = [scenario.rupture for scenario in found.scenarios if scenario.shaking is shaking]
        magnitude = np.array([rupture.magnitude[0] for rupture in own])
        distance = [rupture.distance(shaking.model.distances[0], found.matching.site)[0, 0] for rupture in own]
        for phrase in shaking.outside_range(magnitude, np.array(distance), found.region.sites.vs30):
            log.warn(f"{shaking.model.name} is used outside its range: {phrase}.")


STEP = Step("scenarios", run, gives="scenarios", checks=(check_faults, check_hazard))
