"""Do the inputs of a study fit each other? What only one step cares about is checked in that step."""

from collections.abc import Callable, Sequence

import numpy as np

from regional.errors import Log, refusal, some
from regional.readers.files import coordinates
from regional.readers.inputs import Inputs
from regional.risk.region import Region
from scenarios.geometry import sphere
from scenarios.shaking import ModelSet
from scenarios.sources.base import Source
from scenarios.sources.faults import FaultSource
from scenarios.sources.points import PointSource

CRUST_KM = 35
CRUSTAL = "The built-in ground-motion models are for earthquakes in the shallow crust."


def check_inputs(inputs: Inputs) -> None:
    """Problems go to the log."""
    log, study = inputs.log, inputs.study
    if inputs.region is not None and inputs.sources:
        with log.collecting():
            reach_km = inputs.models.reach_km if inputs.models and study.samples_events else np.inf
            _check_sources(inputs.sources, inputs.region, reach_km, log)
    if study.has_stock_curve and study.criteria.population and inputs.population:
        _check_population(study.criteria.population, inputs.population, log)
    if inputs.models is not None:
        _check_tectonic_regions(inputs.sources, inputs.models, log)


def check_near(
    region: Region, what: str, distance: float, distance_km: Callable[[float, float], float], log: Log
) -> None:
    """`what` is `distance` km from the nearest unit. Name a swap of longitude and latitude that brings it nearer."""
    if distance > 50:
        swapped = distance_km(region.centre[1], region.centre[0]) if abs(region.centre[0]) <= 90 else np.inf
        cause = f"{what} is {distance:,.0f} km from the units"
        if swapped < distance / 3:
            cause += f", but {swapped:,.0f} km with longitude and latitude swapped"
            if distance > 300:
                raise refusal("[exposure] units", cause, "Swap them back in whichever file has latitude first")
        if swapped < distance / 3 or distance > 300:
            log.warn(f"{cause[0].upper()}{cause[1:]}. Check the CRS, and whether longitude and latitude are swapped.")


def _is_deep(source: Source) -> bool:
    depth_km = source.depths[:, 1].max() if isinstance(source, PointSource) else 0.0
    if isinstance(source, FaultSource):
        depth_km = (source.surface.top_km + source.surface.bottom_km) / 2
    return depth_km > CRUST_KM or "subduction" in source.region.lower()


def _check_population(stated: float, counted: float, log: Log) -> None:
    gap = abs(stated / counted - 1)
    cause = f"{stated:,.0f} people are not the {counted:,.0f} of the exposure, whose deaths are judged"
    if gap > 0.1:
        log.problem("[criteria] population", cause, "Remove it")
    elif gap > 1e-3:
        log.warn(f"[criteria] population: {cause}.")


def _check_tectonic_regions(sources: Sequence[Source], models: ModelSet, log: Log) -> None:
    regions = sorted({source.region for source in sources} - models.weights.keys())
    if regions and "" not in models.weights:
        remedy = f"Give each source one of the tree's regions: {some(list(models.weights))}"
        log.problem("[ground_motion] logic_tree", f"it has no models for the regions {regions}", remedy)


def _check_sources(sources: Sequence[Source], region: Region, reach_km: float, log: Log) -> None:
    if deep := [source.name for source in sources if _is_deep(source)]:
        log.warn(f"These sources are deep or subduction sources: {some(deep)}. {CRUSTAL}")
    middles = np.array([source.outline().mean(axis=0) for source in sources])
    extents = [
        sphere.distances_to(source.outline(), middle).max() for source, middle in zip(sources, middles, strict=True)
    ]

    def nearest(lon: float, lat: float, count: int = 1) -> list[tuple[float, str]]:
        likely = np.argsort(sphere.distances_to(middles, (lon, lat)) - extents)[: 6 * count]
        return sorted((sources[i].distance_km(lon, lat), sources[i].name) for i in likely)[:count]

    log.understood["Nearest sources"] = ", ".join(f"{name} {km:.0f} km" for km, name in nearest(*region.centre, 5))
    # The nearest source may be near any unit: try the centre, and the places nearest to a few likely sources.
    places = np.column_stack(region.sites.cover()[:2])
    gap, place = coordinates.nearest(middles, places)
    trials = [region.centre, *places[place[np.argsort(gap - extents)[:3]]]]
    distance = min(nearest(lon, lat)[0][0] for lon, lat in trials)
    check_near(region, "the nearest source", distance, lambda lon, lat: nearest(lon, lat)[0][0], log)
    if distance > reach_km:
        remedy = (
            "Check the CRS and whether longitude and latitude are swapped, or raise [ground_motion] max_distance_km"
        )
        raise refusal("[sources] file", f"no source is near: the nearest is {distance:,.0f} km away", remedy)
