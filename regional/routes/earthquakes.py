"""[[earthquake]]: what one earthquake does at its median shaking, and the range around that."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from exposure.model import Period
from regional.damage.vulnerability import Vulnerability
from regional.readers.earthquakes import Earthquake
from regional.readers.periods import period_name
from regional.risk.impact import assess_impact
from regional.risk.simulation import Fields, Job, RuptureFields, ScatteredField
from regional.routes.checks import quake_vulnerability
from regional.routes.inputs import Inputs
from regional.routes.runner import Runner
from regional.routes.sampling import models_for, with_sampled_betas
from regional.routes.stocks import Stocks
from regional.wording import figures, percent
from scenarios.fields import FieldSampler
from scenarios.residuals import Residuals
from scenarios.sphere import Sites

TRUNCATION = 3.0
DEATH_BANDS = (0, 1, 10, 100, 1_000, 10_000, 100_000)


@dataclass(frozen=True)
class Impact:
    """`shaking` is the median motion at each unit; `samples` has the deaths in each sampled field."""

    quake: Earthquake
    time: str
    shaking: pd.DataFrame
    by_unit: pd.DataFrame
    by_class: pd.DataFrame
    samples: np.ndarray | None

    @property
    def name(self) -> str:
        return self.quake.settings.name

    @property
    def totals(self) -> dict[str, float]:
        return {str(name): float(total) for name, total in self.by_unit.sum().items()}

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


def median_fields(
    inputs: Inputs, quake: Earthquake, sites: Sites, imts: tuple[str, ...]
) -> list[tuple[float, np.ndarray]]:
    """Each model's weight and ln motion, shape (measures, sites)."""
    if quake.rupture is not None:
        return [
            (w, shaking.median_field(quake.rupture, sites, imts)[0])
            for shaking, w in inputs.shaking.branches(quake.region)
        ]
    assert quake.shakemap is not None
    return [(1.0, np.array([quake.shakemap.ln_motion(imt, sites.lon, sites.lat) for imt in imts]))]


def shaking_table(fields: list[tuple[float, np.ndarray]], imts: tuple[str, ...]) -> pd.DataFrame:
    """The weighted geometric mean over models, in columns such as sa03_g; NaN outside a ShakeMap."""
    ln_motion = np.sum([weight * field for weight, field in fields], axis=0)
    names = ["pgv_cm_s" if imt == "PGV" else "".join(filter(str.isalnum, imt)).lower() + "_g" for imt in imts]
    return pd.DataFrame(dict(zip(names, np.where(ln_motion > -29, np.exp(ln_motion), np.nan), strict=True)))


def mapped_imts(inputs: Inputs, quake: Earthquake) -> tuple[str, ...]:
    """What damage needs, and PGA where it is known."""
    needed = quake_vulnerability(inputs, quake).imts(inputs.region.classes)
    has_pga = (
        "PGA" in quake.shakemap.motion.layers
        if quake.shakemap
        else all(m.provides("PGA") for m in inputs.shaking.models)
    )
    return tuple(dict.fromkeys(("PGA",) * has_pga + needed))


def run_earthquake(inputs: Inputs, quake: Earthquake, runner: Runner) -> Impact:
    study, log, exposure = inputs.study, inputs.log, inputs.region
    time = quake.settings.time_of_day or (study.exposure.time_of_day if study.exposure else None)
    periods = exposure.periods_at(period_name(time, exposure.periods))
    vulnerability, imts = quake_vulnerability(inputs, quake), mapped_imts(inputs, quake)
    fields = median_fields(inputs, quake, inputs.sites, imts)
    motions = [(weight, dict(zip(imts, np.exp(field), strict=True))) for weight, field in fields]
    share = study.vulnerability.uninhabitable_extensive
    by_unit, by_class = assess_impact(exposure, periods, vulnerability, motions, quake.magnitude, share)
    if vulnerability.has_damage_states:
        flats = (
            f", and {percent(share)} of those in extensively damaged buildings other than timber houses"
            * vulnerability.is_hazus
        )
        log.assume(f"Residents lose their homes in the worst damage state{flats}.")
    if quake.rupture is not None:
        for shaking, _ in inputs.shaking.branches(quake.region):
            distance = quake.rupture.distance(shaking.model.distances[0], inputs.sites)[0]
            for phrase in shaking.outside_range(np.empty(0), np.empty(0), inputs.sites.vs30):
                log.warn(f"{shaking.model.name} is used outside its range: {phrase}.")
            for phrase in shaking.outside_range(quake.rupture.magnitude, distance, np.empty(0)):
                log.warn(f'{shaking.model.name} is used outside its range for "{quake.settings.name}": {phrase}.')
    samples = _sample(inputs, quake, vulnerability, periods, runner) if quake.settings.samples else None
    impact = Impact(
        quake,
        periods[0].name if len(periods) == 1 else "average",
        shaking_table(fields, imts),
        by_unit,
        by_class,
        samples,
    )
    deaths, spread = impact.totals["deaths"], impact.percentiles
    if spread and deaths >= 0.5 and not spread["p05"] <= deaths <= spread["p95"]:
        cause = (
            "the published Hazus betas give weak shaking a heavier tail than sampling does"
            if deaths > spread["p95"]
            else "scatter raises the deaths"
        )
        log.warn(
            f'"{impact.name}": the median-field figure, {figures(deaths)} deaths, is outside the sampled range of '
            f"{figures(spread['p05'])} to {figures(spread['p95'])}, because {cause}. Plan for both."
        )
    return impact


def _sample(
    inputs: Inputs, quake: Earthquake, vulnerability: Vulnerability, periods: tuple[Period, ...], runner: Runner
) -> np.ndarray | None:
    settings, sites, stocks = quake.settings, inputs.sites, Stocks.today(inputs)
    imts, count, rng = stocks.imts(vulnerability), settings.samples, np.random.default_rng(settings.seed)
    if quake.shakemap is not None and not quake.shakemap.sigma.layers:
        inputs.log.warn(
            f'The ShakeMap of "{settings.name}" has no uncertainty column, so there is no range. Give its '
            "uncertainty.xml."
        )
        return None
    residuals = Residuals(sites, imts, settings.correlation, TRUNCATION)
    fields: Fields
    if quake.shakemap is not None:
        grid = quake.shakemap.sigma
        layers = [imt if imt in grid.layers else next(iter(grid.layers)) for imt in imts]
        if layers != list(imts):
            inputs.log.assume(
                f'The ShakeMap of "{settings.name}" gives uncertainty for {", ".join(grid.layers)} only, '
                f"which serves for {', '.join(imts)}."
            )
        sigma = np.nan_to_num([grid.at(layer, sites.lon, sites.lat) for layer in layers])
        fields = ScatteredField(
            residuals, median_fields(inputs, quake, sites, imts)[0][1].astype(np.float32), sigma.astype(np.float32)
        )
    else:
        assert quake.rupture is not None
        models = models_for(inputs, settings.correlation)
        model = rng.choice(len(models.models), count, p=models.weights_for(quake.region))
        sampler = FieldSampler(sites, models.models, imts, residuals)
        fields = RuptureFields(
            sampler, quake.rupture.take(np.zeros(count, int)), model, rng.standard_normal((count, len(imts)))
        )
    counter = stocks.counter(with_sampled_betas(inputs, vulnerability), periods)
    moment = (np.arange(count) + 0.5) / count
    job = Job(fields, counter, np.full(count, quake.magnitude), moment, np.zeros(count), (settings.seed, 2))
    return runner.run(f"Range of {settings.name}", job).totals[:, 0]
