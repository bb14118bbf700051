"""Ground-motion models by name. A new one is one file here and one `register_model` line."""

import re

from scenarios.geometry.distances import KINDS
from scenarios.gmpe.akkar2014 import Akkar2014
from scenarios.gmpe.allen2012 import Allen2012
from scenarios.gmpe.attenuation_law import PRESETS
from scenarios.gmpe.base import Context, GroundMotionModel
from scenarios.gmpe.boore2014 import Boore2014
from scenarios.gmpe.sadigh1997 import Sadigh1997, Sadigh1997WithSoil
from scenarios.gmpe.somerville2009 import Somerville2009NonCratonic, Somerville2009Yilgarn

__all__ = ["Context", "GroundMotionModel", "get_model", "model_names", "register_model"]

_MODELS: dict[str, GroundMotionModel] = {}


def _key(name: str) -> str:
    """OpenQuake's "_SS14" variants are the same models; the study chooses the amplification."""
    return re.sub("[^a-z0-9]", "", name.lower()).removesuffix("ss14")


def register_model(model: GroundMotionModel, *aliases: str) -> None:
    """Make a model available to studies under its `name` and any aliases."""
    if not isinstance(model, GroundMotionModel) or not getattr(model, "name", ""):
        raise TypeError("pass an instance of a GroundMotionModel subclass that sets `name`")
    if not model.distances or set(model.distances) - set(KINDS):
        raise ValueError(f"`distances` must name some of {', '.join(KINDS)}")
    _MODELS.update({_key(name): model for name in (model.name, *aliases)})


def get_model(name: str) -> GroundMotionModel:
    """The model of that name, in any letter case. Raises KeyError if there is none."""
    return _MODELS[_key(name)]


def model_names() -> list[str]:
    return list(dict.fromkeys(model.name for model in _MODELS.values()))


register_model(Allen2012())
register_model(Somerville2009NonCratonic(), "SomervilleEtAl2009NonCratonic")
register_model(Somerville2009Yilgarn(), "SomervilleEtAl2009YilgarnCraton")
register_model(Boore2014(), "BooreEtAl2014")
register_model(Akkar2014(), "AkkarEtAlRjb2014")
register_model(Sadigh1997())
register_model(Sadigh1997WithSoil())
for _law in PRESETS:
    register_model(_law)
