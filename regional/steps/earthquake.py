"""[[earthquake]]: what one earthquake is expected to do, and the range around that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from exposure.model import Exposure, Period
from regional.damage.vulnerability import Vulnerability
from regional.errors import Log, refusal, some, suggest
from regional.execution.runner import Runner
from regional.readers.checks import CRUST_KM, CRUSTAL, check_near
from regional.readers.exposure.times_of_day import period_name
from regional.readers.hazard.earthquakes import Earthquake
from regional.readers.hazard.shakemap import ShakeMap
from regional.readers.vulnerability.assemble import with_pga_curves
from regional.risk.impact import assess_impact
from regional.risk.region import Region
from regional.risk.scatter import MedianField, ScatteredShaking
from regional.risk.simulation import Fields, Job, RuptureFields, ScatteredField
from regional.routes.sampling import models_for, with_sampled_betas
from regional.routes.stocks import Stocks
from regional.steps.step import Found, Step
from regional.wording import counted, percent
from scenarios.fields.residuals import Residuals
from scenarios.fields.sampler import FieldSampler
from scenarios.geometry.sphere import Sites
from scenarios.shaking import ModelSet

TRUNCATION = 3.0
DEATH_BANDS = (0, 1, 10, 100, 1_000, 10_000, 100_000)


@dataclass(frozen=True)
class Impact:
    """`by_unit` and `by_class` are means over the scatter of shaking, and those named `median_` are for the median
    field. `shaking` is the median motion at each unit; `samples` has the deaths in each sampled field."""

    quake: Earthquake
    medians: "Medians"
    time: str
    shaking: pd.DataFrame
    by_unit: pd.DataFrame
    by_class: pd.DataFrame
    median_by_unit: pd.DataFrame
    median_by_class: pd.DataFrame
    samples: np.ndarray | None

    @property
    def name(self) -> str:
        return self.quake.settings.name

    @property
    def expected(self) -> dict[str, float]:
        return {str(name): float(total) for name, total in self.by_unit.sum().items()}

    @property
    def at_median(self) -> dict[str, float]:
        return {str(name): float(total) for name, total in self.median_by_unit.sum().items()}

    @property
    def percentiles(self) -> dict[str, float] | None:
        if self.samples is None:
            return None
        return {f"p{p:02}": float(np.percentile(self.samples, p)) for p in (5, 50, 95)} | {
            "mean": float(self.samples.mean())
        }

    @property
    def chances(self) -> list[dict[str, float | None]]:
        """The chance of each order of magnitude of deaths."""
        if self.samples is None:
            return []
        shares = np.histogram(self.samples, (*DEATH_BANDS, np.inf))[0] / len(self.samples)
        return [
            {"from": low, "to": high, "chance": float(p)}
            for low, high, p in zip(DEATH_BANDS, (*DEATH_BANDS[1:], None), shares, strict=True)
        ]


@dataclass(frozen=True)
class Medians:
    """An earthquake's median shaking, anywhere. `models` is None for a ShakeMap."""

    quake: Earthquake
    models: ModelSet | None
    imts: tuple[str, ...]

    def fields(self, sites: Sites) -> list[tuple[float, np.ndarray]]:
        """Each model's weight and ln motion, shape (measures, sites)."""
        quake = self.quake
        if quake.shakemap is not None:
            return [(1.0, np.array([quake.shakemap.ln_motion(imt, sites.lon, sites.lat) for imt in self.imts]))]
        assert quake.rupture is not None and self.models is not None
        return [
            (weight, shaking.median_field(quake.rupture, sites, self.imts)[0])
            for shaking, weight in self.models.branches(quake.region)
        ]

    def scattered(self, sites: Sites) -> list[tuple[float, ScatteredShaking]]:
        """Each model's weight, and its median field with the scatter around it."""
        quake, found = self.quake, []
        for (weight, field), (sigma, tau) in zip(self.fields(sites), self._scatter(sites), strict=True):
            shares = tau.mean(axis=1) / np.maximum(sigma.mean(axis=1), 1e-12)
            ln_median, spread, tau_share = (dict(zip(self.imts, one, strict=True)) for one in (field, sigma, shares))
            found.append((weight, ScatteredShaking(ln_median, quake.magnitude, spread, tau_share, TRUNCATION)))
        return found

    def _scatter(self, sites: Sites) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each model's sigma and tau, shape (measures, sites). A ShakeMap's earthquake has happened: it has no tau."""
        quake = self.quake
        if quake.shakemap is not None:
            sigma = np.array([quake.shakemap.sigma_at(imt, sites.lon, sites.lat) for imt in self.imts])
            return [(sigma, np.zeros_like(sigma))]
        assert quake.rupture is not None and self.models is not None
        parts = [
            shaking.scatter_field(quake.rupture, sites, self.imts) for shaking, _ in self.models.branches(quake.region)
        ]
        return [(np.hypot(tau[0], phi[0]), tau[0]) for tau, phi in parts]

    def table(self, sites: Sites) -> pd.DataFrame:
        """The weighted geometric mean over models, in columns such as sa03_g; NaN outside a ShakeMap."""
        ln_motion = np.sum([weight * field for weight, field in self.fields(sites)], axis=0)
        names = ["pgv_cm_s" if imt == "PGV" else "".join(filter(str.isalnum, imt)).lower() + "_g" for imt in self.imts]
        return pd.DataFrame(dict(zip(names, np.where(ln_motion > -29, np.exp(ln_motion), np.nan), strict=True)))


def _suited(vulnerability: Vulnerability, quake: Earthquake, exposure: Exposure, log: Log) -> Vulnerability:
    """The study's, or the PGA curves for a ShakeMap that has no spectral accelerations."""
    needed = set(vulnerability.imts(exposure.classes))
    if quake.shakemap and needed - quake.shakemap.motion.layers.keys() and "PGA" in quake.shakemap.motion.layers:
        return with_pga_curves(vulnerability, f'The ShakeMap of "{quake.settings.name}" lacks PSA03 or PSA10', log)
    return vulnerability


def _periods(quake: Earthquake, exposure: Exposure) -> tuple[Period, ...]:
    """The earthquake's own time of day, or else the exposure's usual one, or else the whole day."""
    time = quake.settings.time_of_day or (exposure.usual_time if len(exposure.periods) > 1 else None)
    name = period_name(time, exposure.periods)
    if name is None and time not in (None, "average"):
        cause, known = f'the exposure has no people for "{time}"', [period.name for period in exposure.periods]
        raise refusal(quake.key, cause, suggest("", known))
    return exposure.periods_at(name)


def check(
    earthquakes: list[Earthquake],
    region: Region,
    vulnerability: Vulnerability,
    log: Log,
    models: ModelSet | None = None,
) -> None:
    for quake in earthquakes:
        with log.collecting():
            _periods(quake, region.exposure)
        with log.collecting():
            if quake.shakemap is not None:
                needed = _suited(vulnerability, quake, region.exposure, log).imts(region.exposure.classes)
                _check_shakemap(quake, quake.shakemap, needed, region, log)
            else:
                _check_rupture(quake, region, models, log)


def _check_rupture(quake: Earthquake, region: Region, models: ModelSet | None, log: Log) -> None:
    name, rupture = quake.settings.name, quake.rupture
    assert rupture is not None
    if rupture.hypocentre_depth_km[0] > CRUST_KM:
        log.warn(f'"{name}" is {rupture.hypocentre_depth_km[0]:.0f} km deep. {CRUSTAL}')
    if models and quake.region not in models.weights and "" not in models.weights:
        remedy = "Name a fault of [sources], or give [ground_motion] models"
        log.problem(quake.key, "the logic tree has several tectonic regions", remedy)
    nearest = int(rupture.distance("rjb_km", region.sites).argmin())
    distance = rupture.surface_distance_km(region.sites.lon[nearest], region.sites.lat[nearest])
    check_near(region, f'"{name}"', distance, rupture.surface_distance_km, log)


def _check_shakemap(quake: Earthquake, shakemap: ShakeMap, needed: Sequence[str], region: Region, log: Log) -> None:
    if missing := [imt for imt in needed if imt not in shakemap.motion.layers]:
        cause = f"the ShakeMap has no {some(missing)}, which the damage model needs"
        raise refusal(quake.key, cause, "Use a grid that has it")
    if not shakemap.sigma.layers:
        log.assume(f'The shaking of "{quake.settings.name}" has a sigma of {shakemap.stated_sigma:g} about its map.')
        if quake.settings.sigma is None:
            log.warn(
                f'The ShakeMap of "{quake.settings.name}" has no uncertainty column, so its toll and range rest on an '
                f"assumed sigma of {shakemap.stated_sigma:g}. Give its uncertainty.xml, or set sigma."
            )
    elif set(needed) - shakemap.sigma.layers.keys():
        log.assume(
            f'The ShakeMap of "{quake.settings.name}" gives uncertainty for {", ".join(shakemap.sigma.layers)} only, '
            f"which serves for {', '.join(needed)}."
        )
    outside = np.isnan(shakemap.motion.at(needed[0], region.sites.lon, region.sites.lat))
    if outside.all():
        remedy = "Check the CRS, and whether longitude and latitude are swapped"
        raise refusal(quake.key, "every unit lies outside the ShakeMap", remedy)
    if (gaps := shakemap.motion.beside_gaps(needed[0], region.sites.lon, region.sites.lat) & ~outside).any():
        log.warn(
            f'The ShakeMap of "{quake.settings.name}" has nodes of 0, taken as no data. These units take the motion of '
            f"the other nodes around them: {some(list(region.exposure.units['id'][gaps]))}."
        )
    if outside.any():
        ids = list(region.exposure.units["id"][outside])
        log.warn(
            f"{region.people[outside].sum():,.0f} people in {counted(outside.sum(), 'unit')} lie outside the ShakeMap "
            f'of "{quake.settings.name}" and count as unshaken: {some(ids)}.'
        )


def run(
    earthquakes: list[Earthquake],
    region: Region,
    vulnerability: Vulnerability,
    runner: Runner,
    log: Log,
    models: ModelSet | None = None,
) -> Found:
    return Found(
        [
            _impact(quake, region, _suited(vulnerability, quake, region.exposure, log), models, runner, log)
            for quake in earthquakes
        ]
    )


def _mapped_imts(quake: Earthquake, needed: tuple[str, ...], models: ModelSet | None) -> tuple[str, ...]:
    """What damage needs, and PGA where it is known."""
    if quake.shakemap:
        has_pga = "PGA" in quake.shakemap.motion.layers
    else:
        has_pga = models is not None and all(shaking.provides("PGA") for shaking in models.models)
    return tuple(dict.fromkeys(("PGA", *needed))) if has_pga else needed


def _impact(
    quake: Earthquake, region: Region, vulnerability: Vulnerability, models: ModelSet | None, runner: Runner, log: Log
) -> Impact:
    exposure, periods = region.exposure, _periods(quake, region.exposure)
    if quake.rupture is not None and models is not None:
        models = models_for(models, quake.settings.correlation, log)
    medians = Medians(quake, models, _mapped_imts(quake, vulnerability.imts(exposure.classes), models))
    fields, sampled = medians.scattered(region.sites), with_sampled_betas(vulnerability, log)
    expected = assess_impact(exposure, periods, sampled, fields)
    unscattered = [(weight, MedianField(field.ln_median, field.magnitude)) for weight, field in fields]
    at_median = assess_impact(exposure, periods, vulnerability, unscattered)
    log.assume(
        "An earthquake's expected figures are means over the scatter of its shaking. Its median-field figures, in the "
        "CSV files, can be far higher in weak shaking, and lower in strong."
    )
    if vulnerability.has_damage_states:
        share = percent(vulnerability.uninhabitable_extensive)
        which = "buildings other than timber houses" if exposure.homes is None else "flats"
        flats = f", and {share} of those in extensively damaged {which}"
        log.assume(f"Residents lose their homes in the worst damage state{flats if vulnerability.is_hazus else ''}.")
    if quake.rupture is not None and models is not None:
        for shaking, _ in models.branches(quake.region):
            distance = quake.rupture.distance(shaking.model.distances[0], region.sites)[0]
            for phrase in shaking.outside_range(np.empty(0), np.empty(0), region.sites.vs30):
                log.warn(f"{shaking.model.name} is used outside its range: {phrase}.")
            for phrase in shaking.outside_range(quake.rupture.magnitude, distance, np.empty(0)):
                log.warn(f'{shaking.model.name} is used outside its range for "{quake.settings.name}": {phrase}.')
    samples = _sample(medians, fields[0][1], region, sampled, periods, runner) if quake.settings.samples else None
    time = periods[0].name if len(periods) == 1 else "average"
    return Impact(quake, medians, time, medians.table(region.sites), *expected, *at_median, samples)


def _sample(
    medians: Medians,
    first: ScatteredShaking,
    region: Region,
    vulnerability: Vulnerability,
    periods: tuple[Period, ...],
    runner: Runner,
) -> np.ndarray:
    """The deaths in each sampled field. `first` is the first model's field, or the ShakeMap."""
    quake, sites, stocks = medians.quake, region.sites, Stocks.today(region.exposure)
    settings, imts = quake.settings, stocks.imts(vulnerability)
    count, rng = settings.samples, np.random.default_rng(settings.seed)
    residuals = Residuals(sites, imts, settings.correlation, TRUNCATION)
    fields: Fields
    if quake.rupture is None or medians.models is None:
        ln_median, sigma = (np.array([one[imt] for imt in imts], np.float32) for one in (first.ln_median, first.sigma))
        fields = ScatteredField(residuals, ln_median, sigma)
    else:
        model = rng.choice(len(medians.models.models), count, p=medians.models.weights_for(quake.region))
        sampler = FieldSampler(sites, medians.models.models, imts, residuals)
        fields = RuptureFields(
            sampler, quake.rupture.take(np.zeros(count, int)), model, rng.standard_normal((count, len(imts)))
        )
    counter = stocks.counter(vulnerability, periods)
    moment = (np.arange(count) + 0.5) / count
    job = Job(fields, counter, np.full(count, quake.magnitude), moment, np.zeros(count), (settings.seed, 2))
    return runner.run(f"Range of {settings.name}", job).totals[:, 0]


STEP = Step("earthquake", run, gives="impacts", checks=(check,))
