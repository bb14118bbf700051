"""Run whichever steps a study asks for, and hold what they found."""

from dataclasses import dataclass, field

import pandas as pd

from regional.decisions.costs import DesignOptimum
from regional.errors import some
from regional.risk.curves import Pareto
from regional.routes import buildings, treatment
from regional.routes.earthquakes import Impact, run_earthquake
from regional.routes.event_route import EventRun, judge_losses, run_events
from regional.routes.hazard import Hazards
from regional.routes.inputs import Inputs
from regional.routes.outcomes import SMALL_PLACE, Judged, Route
from regional.routes.runner import Runner
from regional.routes.scenario_route import ScenarioSet, run_scenarios
from regional.routes.sensitivity import sensitivity
from regional.routes.stocks import Stocks
from regional.settings.decisions import Grades
from regional.wording import ZONE_NAMES, figures, percent


@dataclass
class Findings:
    """`tables` holds the results that are plain tables, under the names of their CSV files."""

    inputs: Inputs
    stocks: Stocks | None
    impacts: list[Impact] = field(default_factory=list)
    scenarios: ScenarioSet | None = None
    scenario_route: Route | None = None
    events: EventRun | None = None
    published: list[Judged] = field(default_factory=list)
    plans: list[treatment.Plan] = field(default_factory=list)
    design: DesignOptimum | None = None
    grades: pd.DataFrame | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def routes(self) -> list[Route]:
        return [route for route in (self.scenario_route, self.events and self.events.route) if route]

    @property
    def headline(self) -> Route | None:
        """The events where they ran, else the scenarios."""
        return self.routes[-1] if self.routes else None

    @property
    def mapped(self) -> Route | None:
        """The headline among the routes that know where the deaths fall."""
        return next((route for route in reversed(self.routes) if route.by_unit is not None), None)

    @property
    def curves(self) -> list[Judged]:
        return [judged for route in self.routes for judged in route.curves] + self.published


def find(inputs: Inputs, stocks: Stocks | None, runner: Runner) -> Findings:
    study, found = inputs.study, Findings(inputs, stocks)
    _state_assumptions(inputs)
    hazards = Hazards.compute(inputs)
    found.tables |= hazards.tables()
    found.impacts = [run_earthquake(inputs, quake, runner) for quake in inputs.earthquakes]
    for one in study.published_curve:
        curve = Pareto(one.deaths, one.b, one.max_deaths, one.return_period)
        found.published.append(Judged.of(one.name, "published", None, curve, inputs.criteria))
    if inputs.imported is not None and inputs.imported.deaths is not None:
        found.events = judge_losses(inputs, inputs.imported)
    if stocks is not None:
        _run_routes(found, stocks, hazards, runner)
    if found.events:
        found.tables["events"] = found.events.table
    if found.headline:
        _warn_of_small_places(inputs, found.headline)
    if study.code_review:
        found.tables["code_review"] = buildings.review_code(inputs, study.code_review, hazards)
    if study.grades:
        found.grades = buildings.grade_region(
            inputs, study.grades, hazards, found.events.sample if found.events else None, runner
        )
    if study.register_ and inputs.register is not None:
        found.tables["register"] = buildings.assess_register(inputs.register, study.register_, study.grades or Grades())
    if study.design:
        best = found.design = buildings.optimise_design(inputs, study.design, hazards)
        costs = {
            "design_pga_g": best.pga_g,
            "construction": best.construction,
            "expected_failure": best.expected_failure,
        }
        found.tables["design"] = pd.DataFrame(costs).iloc[::20]
    if study.upgrade:
        found.tables["upgrade"] = buildings.study_upgrade(inputs, study.upgrade, hazards)
    return found


def _warn_of_small_places(inputs: Inputs, route: Route) -> None:
    """An expected toll under 1 never counts toward F(1), so the verdict flatters a small place."""
    small = [
        curves[0].name for curves in (route.curves, *route.districts) if curves[0].criteria.population < SMALL_PLACE
    ]
    if small:
        which = "the region" if inputs.criteria.population < SMALL_PLACE else some(small)
        inputs.log.warn(
            f"With under {SMALL_PLACE:,} people, an F-N verdict is too lenient for {which}. Judge by individual risk."
        )


def _run_routes(found: Findings, stocks: Stocks, hazards: Hazards, runner: Runner) -> None:
    inputs, study, events = found.inputs, found.inputs.study, None
    if study.scenarios:
        found.scenarios, found.scenario_route = run_scenarios(inputs, study.scenarios, hazards, stocks, runner)
        found.tables |= {"scenarios": found.scenarios.table(), "skipped_scenarios": found.scenarios.skipped_table()}
    if study.events and not study.events.losses:
        events = found.events = run_events(inputs, study.events, stocks, runner)
        if events.sampler:
            found.tables["disaggregation"] = events.disaggregation()
    if len({route.today.verdict.zone for route in found.routes}) > 1:
        first, second = (ZONE_NAMES[route.today.verdict.zone] for route in found.routes)
        inputs.log.warn(
            f"The two routes disagree: {first} by the scenarios, and {second} by the events, which give the verdict."
        )
    if (route := found.mapped) is None:
        return
    if study.option:
        found.tables["options"] = treatment.option_table(inputs, stocks, route)
    if study.plan and events:
        found.plans, found.tables["plan_frontier"] = treatment.make_plans(inputs, study.plan, stocks, events, runner)
        found.tables["plan"] = pd.concat([plan.work for plan in found.plans], ignore_index=True)
    if study.sensitivity:
        scenarios = found.scenarios if found.scenario_route else None
        found.tables["sensitivity"] = sensitivity(inputs, study.sensitivity, route, scenarios, events, runner)


def _state_assumptions(inputs: Inputs) -> None:
    study, log, vulnerability = inputs.study, inputs.log, inputs.vulnerability
    log.assumptions[:0] = study.assumptions
    if inputs.exposure is not None and study.uses_places:
        damage = "the study's own functions"
        if vulnerability.is_hazus:
            damage = "Hazus" + (
                " equivalent-PGA curves"
                if vulnerability.imts(inputs.region.classes) == ("PGA",)
                else ", with elastic damping inferred from published functions"
            )
        deaths = " or left with life-threatening injuries" * (len(vulnerability.severities) > 1)
        log.assume(
            f"Damage follows {damage}. Casualties follow {vulnerability.casualties.name}; deaths are those "
            f"killed outright{deaths}."
        )
        if vulnerability.casualties.name == "damage-state ratios":
            log.assume(
                "Slight, moderate, extensive, complete and collapse stand for the light, moderate, high, "
                "total and collapse of Lomnitz and Rosenblueth."
            )
        if vulnerability.casualties.uses_indoor_share:
            shares = ", ".join(
                percent(p.indoors) + f" at {p.name}" * (p.name != "average") for p in inputs.region.periods
            )
            log.assume(f"Of the people in or beside buildings, the share indoors is {shares}.")
    if study.soil and inputs.models and any(shaking.model.reference_vs30 for shaking in inputs.models.models):
        method = {"ss14": "by Seyhan and Stewart (2014)", "nehrp": "by the NEHRP factors", "none": "not at all"}
        log.assume(f"Models for rock are amplified {method[study.soil.amplification]}.")
    if study.scenarios or study.events or study.published_curve:
        criteria = inputs.criteria
        beyond = "count as unacceptable" if criteria.beyond_max == "unacceptable" else "are reported beside the verdict"
        log.assume(
            f"The ALARP lines have slope {criteria.b:g}, scaled to {criteria.population:,.0f} people at a "
            "tolerable risk of "
            f"{figures(criteria.individual_risk * 1e6)} in a million a year. Events above "
            f"{criteria.max_deaths:,} deaths {beyond}."
        )
