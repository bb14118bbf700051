"""Ground-motion models by name. A new one is one file here and one `register_model` line."""

import itertools
import re

from scenarios.geometry.distances import KINDS
from scenarios.gmpe import bchydro2016, kotha2020, parker2020
from scenarios.gmpe.abrahamson2014 import Abrahamson2014
from scenarios.gmpe.akkar2014 import Akkar2014
from scenarios.gmpe.allen2012 import Allen2012
from scenarios.gmpe.allen_wald_worden2012 import AllenWaldWorden2012
from scenarios.gmpe.atkinson_boore2003 import AtkinsonBoore2003
from scenarios.gmpe.atkinson_boore2006 import AtkinsonBoore2006, AtkinsonBoore2006Modified2011
from scenarios.gmpe.attenuation_law import PRESETS
from scenarios.gmpe.base import Context, GroundMotionModel
from scenarios.gmpe.bindi2014 import Bindi2014
from scenarios.gmpe.boore2014 import Boore2014
from scenarios.gmpe.boore_atkinson2008 import BooreAtkinson2008, BooreAtkinson2011
from scenarios.gmpe.campbell_bozorgnia2014 import CampbellBozorgnia2014
from scenarios.gmpe.cauzzi2014 import Cauzzi2014
from scenarios.gmpe.chiou_youngs import ChiouYoungs2008, ChiouYoungs2014
from scenarios.gmpe.sadigh1997 import Sadigh1997, Sadigh1997WithSoil
from scenarios.gmpe.somerville2009 import Somerville2009NonCratonic, Somerville2009Yilgarn
from scenarios.gmpe.youngs1997 import Youngs1997
from scenarios.gmpe.zhao2006 import Zhao2006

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
    return list(dict.fromkeys(model.name for model in _MODELS.values() if _key(model.name) in _MODELS))


register_model(Allen2012())
register_model(Somerville2009NonCratonic(), "SomervilleEtAl2009NonCratonic")
register_model(Somerville2009Yilgarn(), "SomervilleEtAl2009YilgarnCraton")
register_model(Boore2014(), "BooreEtAl2014")
register_model(Akkar2014(), "AkkarEtAlRjb2014")
register_model(Sadigh1997())
register_model(Sadigh1997WithSoil())
register_model(Abrahamson2014(), "AbrahamsonEtAl2014")
register_model(AllenWaldWorden2012("AllenWaldWorden2012", "rrup_km"), "AllenEtAl2012")
register_model(AllenWaldWorden2012("AllenWaldWorden2012Rhypo", "rhypo_km"), "AllenEtAl2012Rhypo")
register_model(AtkinsonBoore2006())
register_model(AtkinsonBoore2006Modified2011())
register_model(Bindi2014("Bindi2014", "rjb"), "BindiEtAl2014Rjb")
register_model(Bindi2014("Bindi2014Rhypo", "rhypo"), "BindiEtAl2014Rhyp")
register_model(BooreAtkinson2008())
register_model(BooreAtkinson2011())
register_model(CampbellBozorgnia2014())
register_model(Cauzzi2014(), "CauzziEtAl2014")
register_model(ChiouYoungs2008())
register_model(ChiouYoungs2014())
register_model(kotha2020.Kotha2020(), "KothaEtAl2020ESHM20")
for _stress, _attenuation in itertools.product(kotha2020.STRESS, kotha2020.ATTENUATION):
    _MODELS[_key(f"ESHM20ShallowCrust{_stress}Stress{_attenuation}Atten")] = kotha2020.Kotha2020(
        kotha2020.STRESS[_stress], kotha2020.ATTENUATION[_attenuation]
    )
register_model(Zhao2006("Zhao2006Crust", "crust"), "ZhaoEtAl2006Asc")
register_model(Zhao2006("Zhao2006SlabCapped", "slab", magnitude_cap=7.8), "ZhaoEtAl2006SSlabNSHMP2014")
for _kind, _theirs in (("interface", "SInter"), ("slab", "SSlab")):
    _ours = _kind.title()
    register_model(AtkinsonBoore2003(f"AtkinsonBoore2003{_ours}", _kind), f"AtkinsonBoore2003{_theirs}")
    register_model(Youngs1997(f"Youngs1997{_ours}", _kind), f"YoungsEtAl1997{_theirs}")
    register_model(Zhao2006(f"Zhao2006{_ours}", _kind), f"ZhaoEtAl2006{_theirs}")
    for _branch, _shift in bchydro2016.BRANCHES.items():
        _model = bchydro2016.BCHydro2016(f"BCHydro2016{_ours}{_branch}", _kind, _shift)
        register_model(_model, f"AbrahamsonEtAl2015{_theirs}{_branch}")
    for _region in ("", *parker2020.REGIONS):
        register_model(parker2020.Parker2020(f"Parker2020{_ours}", _kind, _region), f"ParkerEtAl2020{_theirs}{_region}")
for _law in PRESETS:
    register_model(_law)
