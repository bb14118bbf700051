"""Read everything that a study names, and check the parts against each other, before any calculation."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from exposure.classes import BuildingClass
from exposure.model import Exposure
from regional.damage.fragility import Hazus, HazusPGA, UserFragility
from regional.damage.vulnerability import Vulnerability
from regional.errors import InputError, Log
from regional.readers import event_files
from regional.readers.earthquakes import Earthquake, read_earthquake
from regional.readers.exposure import ExposureReader
from regional.readers.hazard import read_hazard
from regional.readers.models import read_models
from regional.readers.reading import Reading
from regional.readers.register import read_register
from regional.readers.soil import read_soil
from regional.readers.sources import read_sources
from regional.readers.vulnerability import read_vulnerability
from regional.risk.criteria import PRESETS, Criteria, default_max_deaths
from regional.study import Study
from scenarios import sphere
from scenarios.hazard import HazardCurve
from scenarios.imt import SA03, SA10
from scenarios.shaking import ModelSet
from scenarios.sources import Source
from scenarios.sphere import Sites


@dataclass
class Inputs:
    """`hazard_files` holds the curves that each section read, under the section's name."""

    study: Study
    log: Log
    vulnerability: Vulnerability = field(default_factory=Vulnerability)
    exposure: Exposure | None = None
    unit_count: int | None = None
    population: float | None = None
    vs30: np.ndarray | None = None
    models: ModelSet | None = None
    sources: list[Source] = field(default_factory=list)
    earthquakes: list[Earthquake] = field(default_factory=list)
    hazard_files: dict[str, dict[str, HazardCurve]] = field(default_factory=dict)
    imported: event_files.ImportedEvents | None = None
    register: pd.DataFrame | None = None

    @property
    def region(self) -> Exposure:
        assert self.exposure is not None, "the study's sections were checked"
        return self.exposure

    @property
    def shaking(self) -> ModelSet:
        assert self.models is not None, "the study's sections were checked"
        return self.models

    @cached_property
    def sites(self) -> Sites:
        lon, lat = (self.region.units[axis].to_numpy() for axis in ("lon", "lat"))
        return Sites(lon, lat, np.full(len(lon), np.nan) if self.vs30 is None else self.vs30)

    @property
    def people(self) -> np.ndarray:
        return self.region.units["population"].to_numpy()

    @cached_property
    def centre(self) -> tuple[float, float]:
        """The centre of population."""
        return sphere.centroid(self.sites.lon, self.sites.lat, self.people)

    @property
    def reach_km(self) -> float:
        return self.study.ground_motion.max_distance_km if self.study.ground_motion else 0.0

    @cached_property
    def criteria(self) -> Criteria:
        settings = self.study.criteria
        population = settings.population or self.population
        assert population, "the study's sections were checked"
        a, b = PRESETS[settings.preset]
        limit = settings.max_deaths or default_max_deaths(population)
        a = a if settings.a is None else settings.a
        return Criteria(population, limit, settings.individual_risk, a, settings.b or b, settings.beyond_max)


def read_inputs(study: Study) -> Inputs:
    """Problems go to the log, so that one does not hide another; what depends on a failed part is passed over."""
    reading = Reading(study)
    log, inputs = reading.log, Inputs(study, reading.log)
    study.check_sections(log)
    known = False
    with log.collecting():
        inputs.vulnerability, known = read_vulnerability(reading, study.vulnerability), True
    with log.collecting():
        _read_region(reading, inputs, classes_known=known or not study.vulnerability.file)
    if study.ground_motion:
        with log.collecting():
            inputs.models = read_models(
                reading, study.ground_motion, study.soil.amplification if study.soil else "ss14"
            )
    if study.sources:
        with log.collecting():
            inputs.sources = read_sources(reading, study.sources)
    centre = inputs.centre if inputs.exposure else None
    for quake in study.earthquake:
        if inputs.sources or not quake.fault:
            with log.collecting():
                inputs.earthquakes.append(read_earthquake(reading, quake, inputs.sources, centre or (0.0, 0.0)))
    for name in ("scenarios", "code_review", "design", "upgrade"):
        if (section := getattr(study, name)) and section.hazard_curve:
            with log.collecting():
                inputs.hazard_files[name] = read_hazard(reading, section, f"[{name}]", centre)
    if study.register_ and study.register_.file:
        with log.collecting():
            inputs.register = read_register(reading, study.register_.file, "[register] file")
    _fall_back_to_pga(inputs)
    with log.collecting():
        _read_events(reading, inputs)
    return inputs


def _read_region(reading: Reading, inputs: Inputs, classes_known: bool) -> None:
    study, fragility = inputs.study, inputs.vulnerability.fragility
    if study.exposure is None:
        return
    reader = ExposureReader(reading, study.exposure, fragility.curves if isinstance(fragility, UserFragility) else None)
    if study.soil:
        with reading.log.collecting():
            inputs.vs30 = read_soil(reading, study.soil, reader.units, reader.people)
    inputs.unit_count = len(reader.units)
    if not (study.uses_places or study.exposure.buildings):
        inputs.population = reader.population_only()
    elif classes_known:
        inputs.exposure = reader.read()
        inputs.population = inputs.exposure.population


def _read_events(reading: Reading, inputs: Inputs) -> None:
    settings = inputs.study.events
    if settings and settings.losses:
        inputs.imported = event_files.read_losses(reading, settings)
    elif settings and settings.fields:
        if inputs.exposure is None:
            raise InputError
        points, ids = np.column_stack([inputs.sites.lon, inputs.sites.lat]), inputs.region.units["id"].to_numpy(object)
        fragility = inputs.vulnerability.fragility
        own = fragility.curves if isinstance(fragility, UserFragility) else ()
        targets = [BuildingClass(option.to) for option in inputs.study.option if option.to and option.to in own]
        imts = inputs.vulnerability.imts([*inputs.region.classes, *targets])
        inputs.imported = event_files.read_fields(reading, settings, points, ids, imts)


def with_pga_curves(inputs: Inputs, why: str) -> Vulnerability:
    """The study's vulnerability for motion that has PGA only: unchanged unless it is Hazus by default."""
    fragility = inputs.vulnerability.fragility
    if type(fragility) is not Hazus or inputs.study.vulnerability.method is not None:
        return inputs.vulnerability
    inputs.log.warn(
        f"{why}, so damage follows the Hazus equivalent-PGA curves, which assume a large western US earthquake."
    )
    return replace(inputs.vulnerability, fragility=HazusPGA(sampled_beta=fragility.sampled_beta))


def _fall_back_to_pga(inputs: Inputs) -> None:
    models = inputs.models.models if inputs.models and inputs.exposure else ()
    if lacking := [one.model.name for one in models if not (one.provides(SA03) and one.provides(SA10))]:
        inputs.vulnerability = with_pga_curves(inputs, f"{', '.join(lacking)} gives PGA only")
