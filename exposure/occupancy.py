"""Where people are at 2 am, 2 pm and 5 pm: the Hazus population distribution (FEMA 2012)."""

from collections.abc import Mapping

TIMES = ("2am", "2pm", "5pm")
# Assumed: the share of a year that each time stands for, and each pool as a share of the population.
TIME_WEIGHTS = {"2am": 1 / 2, "2pm": 1 / 3, "5pm": 1 / 6, "night": 1 / 2, "day": 1 / 3, "transit": 1 / 6}
POOLS = {
    "night_residents": 0.98,
    "day_residents": 0.33,
    "commercial_workers": 0.35,
    "industrial_workers": 0.10,
    "pupils": 0.17,
    "students": 0.05,
    "hotel_guests": 0.0,
    "visitors": 0.0,
    "commuters": 0.45,
    "commuting_by_car": 0.8,
}

# Fractions of each pool indoors and outdoors, summed over the Hazus occupancies. People in vehicles are in neither.
_FRACTIONS = {
    "2am": {
        "night_residents": (0.98901, 0.00099),
        "commercial_workers": (0.01998, 0.00002),
        "industrial_workers": (0.0999, 0.0001),
        "hotel_guests": (0.999, 0.001),
    },
    "2pm": {
        "day_residents": (0.525 + 0.16, 0.225 + 0.04),
        "commercial_workers": (0.9702, 0.0098),
        "industrial_workers": (0.72, 0.08),
        "pupils": (0.72, 0.08),
        "students": (0.8, 0.2),
        "hotel_guests": (0.8 + 0.19, 0.01),
        "visitors": (0.8, 0.2),
        "people_without_car": (0.0, 0.025),
    },
    "5pm": {
        "night_residents": (0.35 + 0.098, 0.15 + 0.002),
        "commercial_workers": (0.49, 0.01),
        "industrial_workers": (0.45, 0.05),
        "students": (0.4, 0.1),
        "hotel_guests": (0.686 + 0.299, 0.014 + 0.001),
        "people_without_car": (0.0, 0.025),
        "commuters_without_car": (0.0, 0.5),
    },
}


def presence(time: str, pools: Mapping[str, float] = POOLS) -> tuple[float, float]:
    """The share of the population in or beside buildings at a time, and the share of those who are indoors."""
    walking = 1 - pools["commuting_by_car"]
    shares = {**pools, "people_without_car": walking, "commuters_without_car": walking * pools["commuters"]}
    indoors, outdoors = (sum(shares[pool] * pair[side] for pool, pair in _FRACTIONS[time].items()) for side in (0, 1))
    return indoors + outdoors, indoors / max(indoors + outdoors, 1e-12)
