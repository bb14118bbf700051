"""[ground_motion]: weighted models by name, or from an OpenQuake logic tree."""

from pathlib import Path

import numpy as np

from regional.errors import some, suggest
from regional.readers.files import xml_tree
from regional.readers.files.access import Reading
from regional.settings.base import summing_to_one
from regional.settings.inputs import GroundMotion
from scenarios.gmpe import GroundMotionModel, get_model, model_names
from scenarios.gmpe.attenuation_law import AttenuationLaw
from scenarios.shaking import ModelSet, Shaking

TAU_SHARE = 0.5


def _logic_tree(reading: Reading, name: str) -> dict[str, dict[str, float]]:
    """Weights by tectonic region. A tree with one region serves every source."""
    root, regions = xml_tree.read_xml(reading, name, "[ground_motion] logic_tree"), {}
    with xml_tree.within(Path(name).name, "Give a ground-motion logic tree"):
        xml_tree.child(root, "logicTreeBranchSet")
        for branches in root.iter("logicTreeBranchSet"):
            if branches.get("uncertaintyType") != "gmpeModel":
                raise ValueError(f"the branch set of type {branches.get('uncertaintyType')} is not supported")
            weights: dict[str, float] = {}
            for branch in branches.iter("logicTreeBranch"):
                model, *options = xml_tree.words(branch, "uncertaintyModel") or [""]
                if options or len(list(branch.iter("uncertaintyWeight"))) > 1:
                    raise ValueError(f"{model} has options or weights by period, which are not supported. Remove them")
                weights[model.strip("[]")] = weights.get(model.strip("[]"), 0) + xml_tree.value(
                    branch, "uncertaintyWeight"
                )
            if (region := branches.get("applyToTectonicRegionType")) in regions:
                raise ValueError(f'it has two branch sets for "{region}". Keep one')
            regions[region] = summing_to_one(weights, "weights")
    return {"": next(iter(regions.values()))} if len(regions) == 1 else regions


def read_models(reading: Reading, settings: GroundMotion, amplification: str) -> ModelSet:
    regions = _logic_tree(reading, settings.logic_tree) if settings.logic_tree else {"": settings.models or {}}
    place = settings.logic_tree or "[ground_motion] models"
    laws = {name: AttenuationLaw(name, **law.model_dump()) for name, law in settings.laws.items()}
    chosen: dict[str, GroundMotionModel] = {}
    with reading.log.stage():
        for name in dict.fromkeys(name for weights in regions.values() for name in weights):
            wanted = settings.substitutes.get(name, name)
            if wanted != name:
                reading.log.assume(f"{wanted} stands in for the ground-motion model {name}.")
            try:
                chosen[name] = laws.get(wanted) or get_model(wanted)
            except KeyError:
                remedy = suggest(wanted, model_names())
                if settings.logic_tree:
                    remedy = (
                        f'Name a stand-in with [ground_motion] substitutes = {{ {name} = "Boore2014" }}, '
                        "or register the model from Python"
                    )
                reading.log.problem(place, f'the ground-motion model "{wanted}" is not built in', remedy)
    if idle := sorted(settings.substitutes.keys() - chosen.keys()):
        reading.log.warn(f"[ground_motion] substitutes: no model is named {some(idle)}, so nothing is replaced.")
    if idle := sorted(laws.keys() - {model.name for model in chosen.values()}):
        reading.log.warn(f"[ground_motion] laws: {some(idle)} has no weight in models, and is not used.")
    models = list({model.name: model for model in chosen.values()}.values())
    weights = {
        region: np.array(
            [sum(w for name, w in named.items() if chosen[name].name == model.name) for model in models], float
        )
        for region, named in regions.items()
    }
    used = np.any(list(weights.values()), axis=0)
    tau_share = TAU_SHARE if settings.tau_share is None else settings.tau_share
    shakings = tuple(Shaking(model, amplification, tau_share) for model, keep in zip(models, used, strict=True) if keep)
    by_region = {region: row[used] for region, row in weights.items()}
    result = ModelSet(shakings, by_region, settings.max_distance_km, tau_share_stated=settings.tau_share is not None)
    reading.log.understood["Ground motion"] = "; ".join(
        (f"{region}: " if region else "")
        + ", ".join(f"{shaking.model.name} {weight:.3g}" for shaking, weight in result.branches(region))
        for region in regions
    )
    return result
