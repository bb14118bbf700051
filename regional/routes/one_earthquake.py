"""What one earthquake is expected to do, the range that its shaking gives, and the forecast of its toll."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from exposure.model import Exposure, Period
from regional.damage import forecast, pager
from regional.damage.fitted import fitted
from regional.damage.forecast import Forecast
from regional.damage.vulnerability import Vulnerability
from regional.errors import Log, refusal, suggest
from regional.execution.runner import Runner
from regional.readers.exposure.times_of_day import period_name
from regional.readers.hazard.earthquakes import Earthquake
from regional.readers.vulnerability.assemble import with_pga_curves
from regional.risk.counting.simulation import Fields, Job, RuptureFields, ScatteredField
from regional.risk.impact import assess_impact
from regional.risk.region import Region
from regional.risk.scatter import MedianField, ScatteredShaking
from regional.routes.sampling import models_for, with_sampled_betas
from regional.routes.stocks import Stocks, Variant
from regional.wording import figures, percent
from scenarios.fields.residuals import Residuals
from scenarios.fields.sampler import FieldSampler
from scenarios.geometry.sphere import Sites
from scenarios.gmpe import intensity
from scenarios.imt import SA03, SA10
from scenarios.shaking import ModelSet

TRUNCATION = 3.0
_MOST_FIELDS = 4000  # in a forecast; more are thinned to their quantiles
DEATH_BANDS = (0, 1, 10, 100, 1_000, 10_000, 100_000)


@dataclass(frozen=True)
class Impact:
    """`by_unit` and `by_class` are means over the scatter of shaking, and those named `median_` are for the median
    field. `shaking` is the median motion at each unit; `samples` has the deaths in each sampled field.

    `empirical` is PAGER's toll, where the country is known. A total is NaN if some class cannot give its part.
    """

    quake: Earthquake
    medians: "Medians"
    time: str
    shaking: pd.DataFrame
    by_unit: pd.DataFrame
    by_class: pd.DataFrame
    median_by_unit: pd.DataFrame
    median_by_class: pd.DataFrame
    samples: np.ndarray | None
    forecast: Forecast | None
    empirical: float | None
    people_by_intensity: dict[str, float]

    @property
    def name(self) -> str:
        return self.quake.settings.name

    @property
    def expected(self) -> dict[str, float]:
        return {str(name): float(total) for name, total in self.by_unit.sum(skipna=False).items()}

    @property
    def at_least(self) -> dict[str, float]:
        """For each missing total, the part of the classes that give one."""
        return {
            name: float(self.by_class[name].sum())
            for name, total in self.expected.items()
            if np.isnan(total) and self.by_class[name].notna().any()
        }

    @property
    def toll(self) -> float:
        """The expected deaths to lead with: the buildings', drawn toward PAGER's if there is a forecast."""
        return self.forecast.mean if self.forecast and self.empirical is not None else self.expected["deaths"]

    @property
    def opinions_differ(self) -> bool:
        """Tenfold, and not just among tolls too small to tell apart."""
        low, high = sorted((self.expected["deaths"], self.empirical or 0.0))
        return self.empirical is not None and high >= 10 * max(low, 0.5)

    @property
    def at_median(self) -> dict[str, float]:
        return {str(name): float(total) for name, total in self.median_by_unit.sum(skipna=False).items()}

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
        if self.forecast is None:
            return []
        shares = np.diff([self.forecast.at_most(deaths - 1) for deaths in (*DEATH_BANDS, np.inf)])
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
        """The weighted geometric mean over models, in columns such as sa03_g, and mmi; NaN outside a ShakeMap."""
        ln_motion = np.sum([weight * field for weight, field in self.fields(sites)], axis=0)
        names = ["pgv_cm_s" if imt == "PGV" else "".join(filter(str.isalnum, imt)).lower() + "_g" for imt in self.imts]
        table = pd.DataFrame(dict(zip(names, np.where(ln_motion > -29, np.exp(ln_motion), np.nan), strict=True)))
        degrees = self.quake.shakemap.intensity(sites.lon, sites.lat) if self.quake.shakemap else None
        if degrees is None and intensity.measures_for(self.imts):
            degrees = intensity.of_field(dict(zip(self.imts, ln_motion, strict=True)))
        return table if degrees is None else table.assign(mmi=np.where(ln_motion[0] > -29, degrees, np.nan))


def suited(vulnerability: Vulnerability, quake: Earthquake, exposure: Exposure, log: Log) -> Vulnerability:
    """The study's, or the PGA curves for a ShakeMap that has no spectral accelerations."""
    needed = set(vulnerability.imts(exposure.classes))
    if quake.shakemap and needed - quake.shakemap.motion.layers.keys() and "PGA" in quake.shakemap.motion.layers:
        return with_pga_curves(vulnerability, f'The ShakeMap of "{quake.settings.name}" lacks PSA03 or PSA10', log)
    return vulnerability


def periods_of(quake: Earthquake, exposure: Exposure) -> tuple[Period, ...]:
    """The earthquake's own time of day, or else the exposure's usual one, or else the whole day."""
    time = quake.settings.time_of_day or (exposure.usual_time if len(exposure.periods) > 1 else None)
    name = period_name(time, exposure.periods)
    if name is None and time not in (None, "average"):
        cause, known = f'the exposure has no people for "{time}"', [period.name for period in exposure.periods]
        raise refusal(quake.key, cause, suggest("", known))
    return exposure.periods_at(name)


def _gives(quake: Earthquake, models: ModelSet | None, imt: str) -> bool:
    if quake.shakemap:
        return imt in quake.shakemap.motion.layers
    return models is not None and all(shaking.provides(imt) for shaking in models.models)


def _mapped_imts(quake: Earthquake, needed: tuple[str, ...], models: ModelSet | None) -> tuple[str, ...]:
    """What damage needs, and where they are known, PGA and the measure that intensity needs beside SA(0.3)."""
    spectral = (SA10,) if needed == (SA03,) and _gives(quake, models, SA10) else ()
    return tuple(dict.fromkeys(("PGA", *needed, *spectral) if _gives(quake, models, "PGA") else (*needed, *spectral)))


def impact_of(
    quake: Earthquake, region: Region, vulnerability: Vulnerability, models: ModelSet | None, runner: Runner, log: Log
) -> Impact:
    exposure, periods = region.exposure, periods_of(quake, region.exposure)
    vulnerability = suited(vulnerability, quake, exposure, log)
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
    sampled_tolls = (
        _sample(medians, fields[0][1], region, sampled, periods, runner)
        if quake.settings.samples and vulnerability.has_deaths
        else None
    )
    time = periods[0].name if len(periods) == 1 else "average"
    shaking_table = medians.table(region.sites)
    by_intensity, empirical = _by_intensity(shaking_table, region)
    samples, odds = None, None
    if sampled_tolls is not None:
        felt = sum(people for degree, people in by_intensity.items() if int(degree) >= 6) if by_intensity else 0.0
        samples, deaths = sampled_tolls[:, 0], float(expected[0]["deaths"].sum())
        odds = _forecast(quake, sampled_tolls, deaths, felt, empirical, exposure, log)
    elif idle := quake.settings.given("model_error", "empirical_weight"):
        log.warn(f"{quake.key}: with no samples there is no forecast, so {idle[0]} is not used.")
    impact = Impact(quake, medians, time, shaking_table, *expected, *at_median, samples, odds, empirical, by_intensity)
    if impact.opinions_differ:
        log.warn(
            f'"{impact.name}": the buildings give {figures(impact.expected["deaths"])} deaths, '
            f"and USGS PAGER's record of "
            f"past earthquakes {figures(empirical)}. They differ over tenfold, so check the buildings, "
            f"and trust neither far."
        )
    return impact


def _by_intensity(shaking: pd.DataFrame, region: Region) -> tuple[dict[str, float], float | None]:
    """The residents at each whole degree that has any, and PAGER's empirical toll."""
    if "mmi" not in shaking:
        return {}, None
    degrees, country = shaking["mmi"].fillna(1).to_numpy(), region.exposure.country
    people = np.bincount(np.floor(degrees + 0.5).astype(int), region.people)
    empirical = None if country is None else float(region.people @ pager.empirical_rate(country, degrees))
    return {str(degree): float(count) for degree, count in enumerate(people) if count}, empirical


def _forecast(
    quake: Earthquake,
    tolls: np.ndarray,
    expected: float,
    felt: float,
    empirical: float | None,
    exposure: Exposure,
    log: Log,
) -> Forecast:
    """`tolls` has a row for each field, with the deaths by the narrow curves and perhaps by the wide."""
    fit, settings = fitted(), quake.settings
    weight = fit.empirical_weight if settings.empirical_weight is None else settings.empirical_weight
    blended = empirical is not None and weight > 0
    error = settings.model_error
    if error is None:
        error = fit.error_with_empirical if blended else fit.error_alone
    if settings.empirical_weight is not None and empirical is None:
        log.warn(f"{quake.key}: empirical_weight is not used, since [exposure] names no country.")
    basis = "as fitted to real earthquakes" if settings.model_error is None else "as the study states"
    pager_part = f" It is drawn toward USGS PAGER's empirical toll with a weight of {weight:g}." if blended else ""
    log.assume(
        f"A forecast adds to the scatter of shaking a model error with a coefficient of variation of {error:g}, "
        f"{basis}.{pager_part}"
    )
    if blended and empirical is not None and expected > 3 * max(empirical, 1):
        log.warn(
            f"{quake.key}: PAGER's lower toll draws the forecast down. "
            f"In tests on past disasters such forecasts were often "
            "too low, so plan with empirical_weight = 0 as well."
        )
    if len(tolls) > _MOST_FIELDS:
        tolls = np.quantile(tolls, (np.arange(_MOST_FIELDS) + 0.5) / _MOST_FIELDS, axis=0)
    shares = [1 - fit.wide_weight, fit.wide_weight] if tolls.shape[1] > 1 else [1.0]
    means = forecast.means(np.append(tolls, expected), expected, felt, empirical, weight)
    most = float(exposure.occupants.sum())
    return Forecast(float(means[-1]), means[:-1], np.tile(shares, len(tolls)) / len(tolls), error, most)


def _sample(
    medians: Medians,
    first: ScatteredShaking,
    region: Region,
    vulnerability: Vulnerability,
    periods: tuple[Period, ...],
    runner: Runner,
) -> np.ndarray:
    """The deaths in each sampled field, and by the wide curves if they have a weight. `first` is the first model's
    field, or the ShakeMap.
    """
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
            [sampler], quake.rupture.take(np.zeros(count, int)), model, rng.standard_normal((count, len(imts)))
        )
    if fitted().wide_weight and (wide := vulnerability.widened()):
        stocks.variants = (Variant(wide, 1.0),)
    counter = stocks.counter(vulnerability, periods)
    moment = (np.arange(count) + 0.5) / count
    job = Job(fields, counter, np.full(count, quake.magnitude), moment, np.zeros(count), (settings.seed, 2))
    tally = runner.run(f"Range of {settings.name}", job)
    return np.hstack([tally.totals, tally.variants])
