"""[criteria]: which route gives the verdict, against what, and how far the other route is from it."""

from regional.errors import Log
from regional.risk.criteria import Criteria
from regional.routes.comparison import compare
from regional.routes.event_route import EventRun
from regional.routes.outcomes import Judged, Scenarios
from regional.steps.step import Found, Step
from regional.wording import ZONE_NAMES, figures


def run(
    criteria: Criteria,
    log: Log,
    scenarios: Scenarios | None = None,
    events: EventRun | None = None,
    published: list[Judged] | None = None,
) -> Found:
    """Gives the events' route where they ran, else the scenarios' if it has a verdict."""
    if scenarios or events or published:
        beyond = "count as unacceptable" if criteria.beyond_max == "unacceptable" else "are reported beside the verdict"
        log.assume(
            f"The ALARP lines have slope {criteria.b:g}, scaled to {criteria.population:,.0f} people at a "
            f"tolerable risk of {figures(criteria.individual_risk * 1e6)} in a million a year. Events above "
            f"{criteria.max_deaths:,} deaths {beyond}."
        )
    routes = [one.route for one in (scenarios, events) if one and one.route and one.route.today.zone]
    if len(routes) < 2:
        return Found(routes[0] if routes else None)
    first, second = (ZONE_NAMES[route.today.verdict.zone] for route in routes)
    if first != second:
        log.warn(
            f"The two routes disagree: {first} by the scenarios, and {second} by the events, which give the verdict."
        )
    return Found(routes[1], {"route_comparison": compare(*routes)})


STEP = Step("criteria", run, gives="route")
