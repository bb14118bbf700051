"""[criteria]: which route gives the verdict, and against what."""

from regional.errors import Log, some
from regional.risk.criteria import Criteria
from regional.routes.event_route import EventRun
from regional.routes.outcomes import SMALL_PLACE, Judged, Route
from regional.routes.scenario_route import ScenarioSet
from regional.steps.step import Found, Step
from regional.wording import ZONE_NAMES, figures


def run(
    criteria: Criteria,
    log: Log,
    scenarios: ScenarioSet | None = None,
    events: EventRun | None = None,
    published: list[Judged] | None = None,
) -> Found:
    """Gives the events' route where they ran, else the scenarios'."""
    if scenarios or events or published:
        beyond = "count as unacceptable" if criteria.beyond_max == "unacceptable" else "are reported beside the verdict"
        log.assume(
            f"The ALARP lines have slope {criteria.b:g}, scaled to {criteria.population:,.0f} people at a "
            f"tolerable risk of {figures(criteria.individual_risk * 1e6)} in a million a year. Events above "
            f"{criteria.max_deaths:,} deaths {beyond}."
        )
    routes = [one.route for one in (scenarios, events) if one and one.route]
    if not routes:
        return Found()
    if len({route.today.verdict.zone for route in routes}) > 1:
        first, second = (ZONE_NAMES[route.today.verdict.zone] for route in routes)
        log.warn(
            f"The two routes disagree: {first} by the scenarios, and {second} by the events, which give the verdict."
        )
    _warn_of_small_places(routes[-1], log)
    return Found(routes[-1])


def _warn_of_small_places(route: Route, log: Log) -> None:
    """An expected toll under 1 never counts toward F(1), so the verdict flatters a small place."""
    small = [
        curves[0].name for curves in (route.curves, *route.districts) if curves[0].criteria.population < SMALL_PLACE
    ]
    if small:
        which = "the region" if route.today.criteria.population < SMALL_PLACE else some(small)
        log.warn(
            f"With under {SMALL_PLACE:,} people, an F-N verdict is too lenient for {which}. Judge by individual risk."
        )


STEP = Step("criteria", run, gives="route")
