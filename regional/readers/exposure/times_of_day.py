"""When people are where: one occupancy period, the Hazus times of day, or the user's own counts."""

from collections.abc import Callable

import numpy as np

from exposure import occupancy
from exposure.model import Period
from regional.errors import refusal
from regional.readers.files.access import Reading
from regional.settings.inputs import Exposure
from regional.wording import percent

INDOORS = 0.9
_HAZUS_TIME = {"night": "2am", "day": "2pm", "transit": "5pm"}
_OWN_TIME = {time: name for name, time in _HAZUS_TIME.items()}


def period_name(time: str | None, periods: tuple[Period, ...]) -> str | None:
    """The period that a time of day means: "night" and "2am" are the same."""
    names = {time, _HAZUS_TIME.get(time or ""), _OWN_TIME.get(time or "")}
    return next((period.name for period in periods if period.name in names), None)


def read_periods(
    reading: Reading, settings: Exposure, residents: np.ndarray, own: list[str], crowd: Callable[[str, str], np.ndarray]
) -> tuple[Period, ...]:
    """`own` lists the periods of an OpenQuake exposure; `crowd` gives people by unit and class from a column."""
    log, pools = reading.log, occupancy.POOLS | settings.pools
    columns = {"night": settings.night, "day": settings.day} if settings.day else {name: name for name in own}
    timed = bool(settings.given("time_of_day", "time_weights") or settings.pools)
    asked = any(quake.time_of_day for quake in reading.study.earthquake)
    indoors = INDOORS if settings.indoors is None else settings.indoors
    if len(columns) == 1:
        return (Period(own[0], 1.0, crowd(own[0], "[exposure] units"), indoors),)
    if columns:
        found = {
            name: (crowd(column or name, f"[exposure] {name}"), occupancy.presence(_HAZUS_TIME[name], pools)[1])
            for name, column in columns.items()
        }
        for when, (people, _) in found.items():
            if not 0.1 < people.sum() / residents.sum() < 10:
                log.warn(
                    f"There are {people.sum():,.0f} people at {when} and {residents.sum():,.0f} residents. "
                    "Check that both are counts."
                )
        if settings.indoors is not None:
            found = {name: (people, indoors) for name, (people, _) in found.items()}
    elif timed or asked:
        if timed and settings.indoors is not None:
            raise refusal(
                "[exposure] indoors", "the time of day sets the share indoors", "Give indoors or time_of_day, not both"
            )
        found = {
            time: (residents * share, inside)
            for time in occupancy.TIMES
            for share, inside in [occupancy.presence(time, pools)]
        }
        listed = ", ".join(f"{name.replace('_', ' ')} {percent(share)}" for name, share in pools.items() if share)
        log.assume(f"People at each time of day follow the Hazus distribution, within their own unit, with: {listed}.")
        if not timed:  # the times serve single earthquakes only
            return (Period("average", 1.0, residents, indoors), *(Period(time, 0.0, *found[time]) for time in found))
    else:
        return (Period("average", 1.0, residents, indoors),)
    periods = tuple(Period(name, 0.0, *pair) for name, pair in found.items())
    weights = {name: occupancy.TIME_WEIGHTS[name] for name in found}
    if "transit" not in found and "day" in found:
        weights["day"] += occupancy.TIME_WEIGHTS["transit"]
    if settings.time_weights:
        weights = dict.fromkeys(found, 0.0)
        for time, weight in settings.time_weights.items():
            if (name := period_name(time, periods)) is None:
                raise refusal(
                    "[exposure] time_weights", f'the exposure has no time "{time}"', f"Use {', '.join(found)}"
                )
            weights[name] += weight
    total = sum(weights.values())
    log.assume(
        "Annual risk weights the times of day: "
        + ", ".join(f"{n} {percent(w / total)}" for n, w in weights.items())
        + "."
    )
    return tuple(Period(name, weights[name] / total, *pair) for name, pair in found.items())
