"""Which kind of ground-motion model a source or an earthquake calls for."""

import re

CRUST_KM = 35.0
SUBDUCTION = ("interface", "slab")
NAMES = {
    "crust": "earthquakes in the active crust",
    "stable": "earthquakes in stable continents",
    "interface": "earthquakes on a subduction interface",
    "slab": "deep earthquakes, or those in a subducting slab",
    "subduction": "deep or subduction earthquakes",
}


def suits(model: str, earthquake: str) -> bool:
    """The two kinds of crust serve each other, and an unknown kind suits any."""
    if earthquake == "subduction":
        return model in ("", *SUBDUCTION)
    return not (model and earthquake) or model == earthquake or not {model, earthquake} & set(SUBDUCTION)


def kind_named(text: str) -> str:
    """The kind that the name of a tectonic region or of a model speaks of, or "" if it does not say."""
    word = re.sub("[^a-z]", "", text.lower())
    patterns = {
        "slab": "slab|deep|vrancea",
        "interface": "interface|sinter|megathrust|subduction",
        "stable": "stable|craton|shield|intraplate|^scr|^ssc|ngaeast",
        "crust": "active|shallow|crust|volcanic",
    }
    return next((kind for kind, pattern in patterns.items() if re.search(pattern, word)), "")


def kind_of(region: str, depth_km: float, magnitude: float = 0.0) -> str:
    """By the region's name, unless the depth or size rules the crust out. "subduction" is either of its kinds."""
    named = kind_named(region)
    if named in SUBDUCTION:
        return named
    if depth_km > CRUST_KM or magnitude > 8.5:
        return "slab" if depth_km > 60 else "subduction"
    return named
