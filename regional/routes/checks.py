"""Do the parts of a study fit each other?"""

from collections.abc import Callable

import numpy as np

from regional.damage.vulnerability import Vulnerability
from regional.errors import refusal, some, suggest
from regional.readers.earthquakes import Earthquake
from regional.readers.periods import period_name
from regional.routes import hazard
from regional.routes.inputs import Inputs, with_pga_curves
from regional.routes.stocks import Stocks, build_stocks
from scenarios import sphere
from scenarios.sources import FaultSource, PointSource, Source

_CRUST_KM = 35
_CRUSTAL = "The built-in ground-motion models are for earthquakes in the shallow crust."


def check_inputs(inputs: Inputs) -> Stocks | None:
    """Raise every problem found in reading and here. Returns the building stocks that the F-N routes will run."""
    log, study, stocks = inputs.log, inputs.study, None
    if inputs.exposure is not None:
        for check in (_check_sources, _check_earthquakes):
            with log.collecting():
                check(inputs)
        with log.collecting():
            stocks = build_stocks(inputs)
            _check_damage(inputs, stocks)
    with log.collecting():
        _check_criteria(inputs)
    if inputs.models is not None:
        regions = sorted({source.region for source in inputs.sources} - inputs.models.weights.keys())
        if regions and "" not in inputs.models.weights:
            remedy = f"Give each source one of the tree's regions: {some(list(inputs.models.weights))}"
            log.problem("[ground_motion] logic_tree", f"it has no models for the regions {regions}", remedy)
    if not log.problems:
        hazard.check_hazard(inputs)
    if study.design and study.design.deaths and not study.economics.given("icaf", "gdp_per_person"):
        log.problem(
            "[design] deaths", "deaths have no price", "Give [economics] icaf, or gdp_per_person and life_expectancy"
        )
    log.raise_problems()
    return stocks


def _check_near(inputs: Inputs, what: str, distance_km: Callable[[float, float], float]) -> float:
    """Name a swap of longitude and latitude where that would bring `what` much nearer. Returns its distance."""
    lon, lat, _ = inputs.sites.clusters(inputs.people, 9)
    distance = min(distance_km(x, y) for x, y in zip(lon, lat, strict=True))
    if distance > 50:
        swapped = distance_km(inputs.centre[1], inputs.centre[0]) if abs(inputs.centre[0]) <= 90 else np.inf
        cause = f"{what} is {distance:,.0f} km from the units"
        if swapped < distance / 3:
            cause += f", but {swapped:,.0f} km with longitude and latitude swapped"
            if distance > 300:
                raise refusal("[exposure] units", cause, "Swap them back in whichever file has latitude first")
        if swapped < distance / 3 or distance > 300:
            inputs.log.warn(
                f"{cause[0].upper()}{cause[1:]}. Check the CRS, and whether longitude and latitude are swapped."
            )
    return distance


def _is_deep(source: Source) -> bool:
    depth_km = source.depths[:, 1].max() if isinstance(source, PointSource) else 0.0
    if isinstance(source, FaultSource):
        depth_km = (source.surface.top_km + source.surface.bottom_km) / 2
    return depth_km > _CRUST_KM or "subduction" in source.region.lower()


def _check_criteria(inputs: Inputs) -> None:
    study, log, stated = inputs.study, inputs.log, inputs.study.criteria.population
    if stated and inputs.population and study.has_stock_curve and abs(gap := stated / inputs.population - 1) > 1e-3:
        cause = f"{stated:,.0f} people are not the {inputs.population:,.0f} of the exposure, whose deaths are judged"
        if abs(gap) > 0.1:
            raise refusal("[criteria] population", cause, "Remove it")
        log.warn(f"[criteria] population: {cause}.")
    deaths, people = inputs.imported.deaths if inputs.imported else None, stated or inputs.population
    if deaths is not None and people and deaths.max() > people:
        cause = f"an event kills {deaths.max():,.0f} of {people:,.0f} people"
        raise refusal("[events] losses", cause, "Give a table of deaths, not of money")


def _check_sources(inputs: Inputs) -> None:
    if not inputs.sources:
        return
    log, study = inputs.log, inputs.study
    if deep := [source.name for source in inputs.sources if _is_deep(source)]:
        log.warn(f"These sources are deep or subduction sources: {some(deep)}. {_CRUSTAL}")
    middles = np.array([source.outline().mean(axis=0) for source in inputs.sources])
    extents = [
        sphere.distances_to(source.outline(), middle).max()
        for source, middle in zip(inputs.sources, middles, strict=True)
    ]

    def nearest(lon: float, lat: float, count: int = 1) -> list[tuple[float, str]]:
        likely = np.argsort(sphere.distances_to(middles, (lon, lat)) - extents)[: 6 * count]
        return sorted((inputs.sources[i].distance_km(lon, lat), inputs.sources[i].name) for i in likely)[:count]

    log.understood["Nearest sources"] = ", ".join(f"{name} {km:.0f} km" for km, name in nearest(*inputs.centre, 5))
    distance = _check_near(inputs, "the nearest source", lambda lon, lat: nearest(lon, lat)[0][0])
    if study.samples_events and distance > inputs.reach_km:
        remedy = (
            "Check the CRS and whether longitude and latitude are swapped, or raise [ground_motion] max_distance_km"
        )
        raise refusal("[sources] file", f"no source is near: the nearest is {distance:,.0f} km away", remedy)
    if study.scenarios and not any(isinstance(source, FaultSource) for source in inputs.sources):
        raise refusal(
            "[scenarios]", "only faults give scenarios, and [sources] has none", "Add faults, or use [events]"
        )


def quake_vulnerability(inputs: Inputs, quake: Earthquake) -> Vulnerability:
    """The study's, or the PGA curves for a ShakeMap that has no spectral accelerations."""
    needed = set(inputs.vulnerability.imts(inputs.region.classes))
    if quake.shakemap and needed - quake.shakemap.motion.layers.keys() and "PGA" in quake.shakemap.motion.layers:
        return with_pga_curves(inputs, f'The ShakeMap of "{quake.settings.name}" lacks PSA03 or PSA10')
    return inputs.vulnerability


def _check_earthquakes(inputs: Inputs) -> None:
    log, exposure = inputs.log, inputs.region
    for quake in inputs.earthquakes:
        key, time, rupture = f'[[earthquake]] "{quake.settings.name}"', quake.settings.time_of_day, quake.rupture
        if time is None and len(exposure.periods) > 1 and inputs.study.exposure:
            time = inputs.study.exposure.time_of_day
        if time not in (None, "average") and period_name(time, exposure.periods) is None:
            log.problem(
                key,
                f'the exposure has no people for "{time}"',
                suggest("", [period.name for period in exposure.periods]),
            )
        if rupture is not None:
            if rupture.hypocentre_depth_km[0] > _CRUST_KM:
                log.warn(f'"{quake.settings.name}" is {rupture.hypocentre_depth_km[0]:.0f} km deep. {_CRUSTAL}')
            if inputs.models and quake.region not in inputs.models.weights and "" not in inputs.models.weights:
                log.problem(
                    key,
                    "the logic tree has several tectonic regions",
                    "Name a fault of [sources], or give [ground_motion] models",
                )
            with log.collecting():
                _check_near(inputs, f'"{quake.settings.name}"', rupture.surface_distance_km)
        elif quake.shakemap is not None:
            grid, needed = quake.shakemap.motion, quake_vulnerability(inputs, quake).imts(exposure.classes)
            if missing := [imt for imt in needed if imt not in grid.layers]:
                log.problem(
                    key, f"the ShakeMap has no {some(missing)}, which the damage model needs", "Use a grid that has it"
                )
                continue
            outside = np.isnan(grid.at(needed[0], inputs.sites.lon, inputs.sites.lat))
            if outside.all():
                log.problem(
                    key,
                    "every unit lies outside the ShakeMap",
                    "Check the CRS, and whether longitude and latitude are swapped",
                )
            elif outside.any():
                log.warn(
                    f"{outside.sum():,} units with {inputs.people[outside].sum():,.0f} people lie outside the "
                    "ShakeMap of "
                    f'"{quake.settings.name}" and count as unshaken: {some(list(exposure.units["id"][outside]))}.'
                )


def _check_damage(inputs: Inputs, stocks: Stocks) -> None:
    log, vulnerability, study = inputs.log, inputs.vulnerability, inputs.study
    classes = {building for stock in stocks.stocks for building in stock}
    if lacking := sorted({building.type for building in classes if not vulnerability.covers(building)}):
        log.problem(
            "[vulnerability]", f"the casualty model has no figures for {some(lacking)}", 'Add them, or a "default"'
        )
    modelled = study.scenarios or study.samples_events or any(quake.rupture is not None for quake in inputs.earthquakes)
    for shaking in inputs.models.models if inputs.models and modelled else ():
        if missing := [imt for imt in vulnerability.imts(classes) if not shaking.provides(imt)]:
            cause = f"{shaking.model.name} gives no {some(missing)}, which the damage model needs"
            log.problem("[ground_motion] models", cause, 'Choose another model, or [vulnerability] method = "pga"')
    for name, used in (("[grades]", study.grades), ("[code_review]", study.code_review)):
        if used and not vulnerability.has_damage_states:
            log.problem(name, "fatality functions give no collapse rate", "Use Hazus or fragility functions")
