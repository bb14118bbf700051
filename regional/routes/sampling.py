"""Drawing a study's events and their fields."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from exposure.model import Exposure
from regional.damage.vulnerability import Vulnerability
from regional.errors import Log, refusal
from regional.execution.runner import Runner
from regional.readers.files import limits
from regional.risk.region import Region
from regional.risk.simulation import Fields, Job, SourceFields
from regional.risk.tally import Counter, Tally
from regional.routes.stocks import Stocks
from regional.settings import results
from scenarios.events import EventSet, Seismicity
from scenarios.fields.residuals import Residuals
from scenarios.fields.sampler import FieldSampler
from scenarios.shaking import ModelSet
from scenarios.sources.base import Source

DEFAULT_COUNT = 20_000


def models_for(models: ModelSet, correlation: str, log: Log) -> ModelSet:
    """With no correlation, a model with only a total sigma has no between-event term either, as in OpenQuake."""
    if correlation == "none" and not models.tau_share_stated:
        models = models.changed(tau_share=0.0)
    if names := [shaking.model.name for shaking in models.models if not shaking.gives_tau]:
        share = models.models[0].tau_share
        part = (
            f"{share:g} of it" if share else 'none of it (correlation = "none"), which thins the tail of the F-N curve,'
        )
        log.assume(
            f"For {' and '.join(names)} only the total sigma is published: {part} is taken as common to a "
            "whole earthquake."
        )
    return models


def with_sampled_betas(vulnerability: Vulnerability, log: Log) -> Vulnerability:
    if vulnerability.is_hazus:
        log.assume(
            "Where the scatter of shaking is sampled, the Hazus fragility betas are reduced, so that it does "
            "not count twice."
        )
    return vulnerability.for_sampled_motion()


@dataclass(frozen=True)
class Sample:
    """Events and their fields, ready to be counted under any stock. `events` is None for imported ones."""

    fields: Fields
    imts: tuple[str, ...]
    magnitude: np.ndarray
    moment: np.ndarray
    rate: np.ndarray
    seed: tuple[int, ...]
    scattered: bool = True
    events: EventSet | None = None

    def suited(self, vulnerability: Vulnerability) -> Vulnerability:
        """The version for these fields, which may or may not hold the scatter of shaking."""
        return vulnerability.for_sampled_motion() if self.scattered else vulnerability

    def count(self, step: str, counter: Counter, runner: Runner) -> Tally:
        return runner.run(step, Job(self.fields, counter, self.magnitude, self.moment, self.rate, self.seed))

    def deaths(
        self, step: str, exposure: Exposure, vulnerability: Vulnerability, stocks: Stocks, runner: Runner
    ) -> Tally:
        return self.count(step, stocks.counter(self.suited(vulnerability), exposure.periods_at(None)), runner)

    @property
    def draws(self) -> int | None:
        return self.events.draws if self.events else None

    def on_other_soil(self, amplification: str) -> "Sample":
        """The same events and residuals, with another method of amplifying."""
        assert isinstance(self.fields, SourceFields)
        old = self.fields.sampler
        models = [replace(shaking, amplification=amplification) for shaking in old.models]
        return replace(
            self, fields=SourceFields(FieldSampler(old.sites, models, old.imts, old.residuals), self.fields.events)
        )


class Sampler:
    """Draws independent samples of a study's events."""

    def __init__(
        self,
        settings: results.Events,
        sources: Sequence[Source],
        models: ModelSet,
        region: Region,
        vulnerability: Vulnerability,
        stocks: Stocks,
    ) -> None:
        self.settings, self.models, self.region, self.vulnerability = settings, models, region, vulnerability
        self.imts = stocks.imts(vulnerability)
        self.seismicity = Seismicity(sources, region.sites, region.people, models.reach_km)
        if not self.seismicity.rate:
            raise refusal(
                "[events]",
                f"no source with a rate lies within {models.reach_km:g} km",
                "Add such sources, or raise max_distance_km",
            )
        count = self.seismicity.rate * settings.years if settings.years else settings.count or DEFAULT_COUNT
        if count > results.MAX_EVENTS:
            raise refusal(
                "[events] years",
                f"that is {count:,.0f} events, past the limit of {results.MAX_EVENTS:,}",
                "Use count = 20000 instead",
            )
        curves = len(stocks.levels) + len(stocks.layout.options)
        limits.check("[events]", "events x curves", count * curves, "Use fewer events, code levels or options")
        limits.check(
            "[plan]",
            "events x plan candidates",
            count * len(stocks.candidates),
            "Use fewer events, districts or measures",
        )
        residuals = Residuals(region.sites, self.imts, settings.correlation, settings.truncation)
        self.fields = FieldSampler(region.sites, self.models.models, self.imts, residuals)

    def draw(self, stream: int = 0) -> Sample:
        settings = self.settings
        rng = np.random.default_rng((settings.seed, stream, 0))
        if settings.years:
            events = self.seismicity.catalogue(settings.years, self.models, len(self.imts), rng)
            if not len(events):
                raise refusal(
                    "[events] years", f"no earthquake happened in {settings.years:g} years", "Give many more years"
                )
        else:
            events = self.seismicity.importance_sample(
                settings.count or DEFAULT_COUNT, self._harm, self.models, len(self.imts), rng
            )
        seed = settings.seed, stream, 1
        return Sample(
            SourceFields(self.fields, events),
            self.imts,
            events.magnitude,
            events.moment,
            events.rate,
            seed,
            settings.truncation > 0,
            events,
        )

    def _harm(self, magnitude: np.ndarray, distance_km: np.ndarray, region: str) -> np.ndarray:
        """Deaths per person on typical soil, averaged over the scatter. It steers the sample and cannot bias it."""
        exposure, harm = self.region.exposure, np.zeros((len(magnitude), len(distance_km)))
        vulnerability, shares = self.vulnerability.for_sampled_motion(), exposure.residents.sum(axis=0)
        z = np.linspace(-3, 4, 15)[:, None, None]
        for shaking, weight in self.models.branches(region):
            context = shaking.at_distance(magnitude[:, None], distance_km, float(np.median(self.region.sites.vs30)))
            medians = zip(self.imts, shaking.ln_medians(self.imts, context), strict=True)
            motion = {imt: np.exp(ln_y + z * shaking.model.sigma(imt, context)) for imt, ln_y in medians}
            for building, share in zip(exposure.classes, shares, strict=True):
                deaths = vulnerability.deaths(building, vulnerability.fragility.response(building, motion, 6.5), 0.9)
                harm += weight * share * (deaths * np.exp(-z * z / 2)).sum(axis=0)
        return harm
