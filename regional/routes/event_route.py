"""[events]: the fully probabilistic F-N curve, from sampled or imported events."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regional.damage.vulnerability import Vulnerability
from regional.errors import refusal
from regional.readers import limits
from regional.readers.event_files import ImportedEvents
from regional.risk.criteria import zone_of
from regional.risk.curves import EventCurve, TabulatedCurve
from regional.risk.fit import fit_events
from regional.risk.simulation import Fields, Job, SourceFields
from regional.risk.tally import DISTRICT_DEATHS, Counter, Tally
from regional.routes.inputs import Inputs
from regional.routes.outcomes import Judged, Route, district_criteria, with_mitigation
from regional.routes.runner import Runner
from regional.routes.stocks import Stocks
from regional.settings import routes
from regional.wording import ZONE_NAMES, level_name
from scenarios.events import EventSet, Seismicity
from scenarios.fields import FieldSampler
from scenarios.residuals import Residuals
from scenarios.shaking import ModelSet

DEFAULT_COUNT = 20_000
IMPORTED_MAGNITUDE = 6.5


def models_for(inputs: Inputs, correlation: str) -> ModelSet:
    """With no correlation, a model with only a total sigma has no between-event term either, as in OpenQuake."""
    models, settings = inputs.shaking, inputs.study.ground_motion
    if correlation == "none" and settings and settings.tau_share is None:
        models = models.changed(tau_share=0.0)
    if names := [shaking.model.name for shaking in models.models if not shaking.gives_tau]:
        share = models.models[0].tau_share
        part = (
            f"{share:g} of it" if share else 'none of it (correlation = "none"), which thins the tail of the F-N curve,'
        )
        inputs.log.assume(
            f"For {' and '.join(names)} only the total sigma is published: {part} is taken as common to a "
            "whole earthquake."
        )
    return models


def with_sampled_betas(inputs: Inputs, vulnerability: Vulnerability) -> Vulnerability:
    if vulnerability.is_hazus:
        inputs.log.assume(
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

    def vulnerability(self, inputs: Inputs) -> Vulnerability:
        return with_sampled_betas(inputs, inputs.vulnerability) if self.scattered else inputs.vulnerability

    def count(self, step: str, counter: Counter, runner: Runner) -> Tally:
        return runner.run(step, Job(self.fields, counter, self.magnitude, self.moment, self.rate, self.seed))

    def deaths(self, step: str, inputs: Inputs, stocks: Stocks, runner: Runner) -> Tally:
        return self.count(step, stocks.counter(self.vulnerability(inputs), inputs.region.periods_at(None)), runner)

    def curve(self, deaths: np.ndarray) -> EventCurve:
        return EventCurve(deaths, self.rate, self.events.draws if self.events else None)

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

    def __init__(self, inputs: Inputs, settings: routes.Events, stocks: Stocks) -> None:
        self.inputs, self.settings = inputs, settings
        self.models, self.imts = models_for(inputs, settings.correlation), stocks.imts(inputs.vulnerability)
        self.seismicity = Seismicity(inputs.sources, inputs.sites, inputs.people, inputs.reach_km)
        if not self.seismicity.rate:
            raise refusal(
                "[events]",
                f"no source with a rate lies within {inputs.reach_km:g} km",
                "Add such sources, or raise max_distance_km",
            )
        count = self.seismicity.rate * settings.years if settings.years else settings.count or DEFAULT_COUNT
        if count > routes.MAX_EVENTS:
            raise refusal(
                "[events] years",
                f"that is {count:,.0f} events, past the limit of {routes.MAX_EVENTS:,}",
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
        residuals = Residuals(inputs.sites, self.imts, settings.correlation, settings.truncation)
        self.fields = FieldSampler(inputs.sites, self.models.models, self.imts, residuals)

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

    def _harm(self, magnitude: np.ndarray, distance_km: np.ndarray) -> np.ndarray:
        """Deaths per person on typical soil, averaged over the scatter. It steers the sample and cannot bias it."""
        inputs, harm = self.inputs, np.zeros((len(magnitude), len(distance_km)))
        vulnerability, shares = inputs.vulnerability.for_sampled_motion(), inputs.region.residents.sum(axis=0)
        z = np.linspace(-3, 4, 15)[:, None, None]
        for shaking in self.models.models:
            context = shaking.at_distance(magnitude[:, None], distance_km, float(np.median(inputs.sites.vs30)))
            medians = zip(self.imts, shaking.ln_medians(self.imts, context), strict=True)
            motion = {imt: np.exp(ln_y + z * shaking.model.sigma(imt, context)) for imt, ln_y in medians}
            for building, share in zip(inputs.region.classes, shares, strict=True):
                deaths = vulnerability.deaths(building, vulnerability.fragility.response(building, motion, 6.5), 0.9)
                harm += share * (deaths * np.exp(-z * z / 2)).sum(axis=0)
        return harm


@dataclass
class EventRun:
    """`by_model` has today's curve with each ground-motion model alone."""

    route: Route
    table: pd.DataFrame
    sample: Sample | None = None
    sampler: Sampler | None = None
    tally: Tally | None = None
    by_model: dict[str, EventCurve] | None = None

    @property
    def curve(self) -> EventCurve:
        curve = self.route.today.curve
        assert isinstance(curve, EventCurve)
        return curve

    def ratio_interval(self) -> tuple[float, float]:
        """The largest ratio to the upper line, at the two ends of the sampling interval."""
        today = self.route.today
        deaths = np.append(np.geomspace(1, today.criteria.max_deaths, 300).round(), today.verdict.max_ratio_deaths)
        low, high = (float((bound / today.criteria.upper(deaths)).max()) for bound in self.curve.interval(deaths))
        return low, high

    def disaggregation(self) -> pd.DataFrame:
        """Annual deaths by source and half unit of magnitude."""
        table = self.table
        frame = table.assign(
            magnitude_from=np.floor(table["magnitude"] * 2) / 2, annual_deaths=table["rate"] * table["deaths"]
        )
        frame = frame.groupby(["source", "magnitude_from"], as_index=False, observed=True)["annual_deaths"].sum()
        frame.insert(2, "magnitude_to", frame["magnitude_from"] + 0.5)
        return frame.assign(share=frame["annual_deaths"] / max(self.curve.pll, 1e-300)).sort_values(
            "annual_deaths", ascending=False
        )


def judge_losses(inputs: Inputs, imported: ImportedEvents) -> EventRun:
    curve = EventCurve(imported.deaths, imported.rate)  # type: ignore[arg-type]
    judged = Judged.of(
        "Imported losses", "events", "as_built", curve, inputs.criteria, fit_events(curve, inputs.criteria.population)
    )
    return _checked(
        inputs,
        EventRun(
            Route([judged]), pd.DataFrame({"event": imported.ids, "rate": imported.rate, "deaths": imported.deaths})
        ),
    )


def run_events(inputs: Inputs, settings: routes.Events, stocks: Stocks, runner: Runner) -> EventRun:
    sampler, imported = None, inputs.imported
    if imported is not None and imported.fields is not None:
        magnitude = np.full(len(imported.rate), settings.magnitude or IMPORTED_MAGNITUDE)
        if inputs.vulnerability.fragility.signature(magnitude[0]):
            inputs.log.assume(f"The imported fields carry no magnitude, so all last as long as M {magnitude[0]:g}.")
        moment = np.random.default_rng(settings.seed).random(len(magnitude))
        sample = Sample(
            imported.fields,
            stocks.imts(inputs.vulnerability),
            magnitude,
            moment,
            imported.rate,
            (settings.seed,),
            settings.truncation > 0,
        )
    else:
        sampler = Sampler(inputs, settings, stocks)
        sample = sampler.draw()
    tally = sample.deaths("Events", inputs, stocks, runner)
    totals = with_mitigation(inputs, stocks.layout, tally.totals)
    ceilings = stocks.layout.totals(stocks.ceilings(inputs.vulnerability, inputs.region.periods_at(None))[None])[0]
    curves = [sample.curve(column) for column in totals.T]
    judged = [
        Judged.of(f"Events, {level_name(level)}", "events", level, curve, inputs.criteria, fit_events(curve, ceiling))
        for level, curve, ceiling in zip(stocks.levels, curves, ceilings, strict=False)
    ]
    options = [
        Judged.of(o.name, "events", None, curve, inputs.criteria)
        for o, curve in zip(inputs.study.option, curves[len(judged) :], strict=True)
    ]
    scale = np.array([one.curve.pll for one in judged]) / np.maximum(tally.by_unit.sum(axis=0), 1e-300)  # rounding only
    route = Route(judged, options, _districts(inputs, stocks, tally), tally.by_unit * scale, tally.by_class)
    table = _event_table(inputs, sample, totals, stocks.levels)
    return _checked(inputs, EventRun(route, table, sample, sampler, tally, _by_model(inputs, sample, totals[:, 0])))


def _checked(inputs: Inputs, run: EventRun) -> EventRun:
    low, high = map(zone_of, run.ratio_interval())
    if low != high:
        inputs.log.warn(
            f"Within sampling error the verdict could be {ZONE_NAMES[low]} or {ZONE_NAMES[high]}. More events "
            "would settle it."
        )
    if run.sample and (events := run.sample.events):
        settings = run.sampler.settings if run.sampler else routes.Events()
        kind = f"a catalogue of {settings.years:,.0f} years" if settings.years else "an importance sample"
        inputs.log.assume(
            f"The {len(events):,} events are {kind} (seed {settings.seed}) from sources within "
            f"{inputs.reach_km:g} km. Residuals are cut "
            f"at {settings.truncation:g} sigma; spatial correlation: {settings.correlation.replace('_', ' ').title()}."
        )
        for index, shaking in enumerate(inputs.shaking.models):
            for phrase in shaking.outside_range(
                events.magnitude[events.model == index], np.array([inputs.reach_km]), inputs.sites.vs30
            ):
                inputs.log.warn(f"{shaking.model.name} is used outside its range: {phrase}.")
    return run


def _districts(inputs: Inputs, stocks: Stocks, tally: Tally) -> list[list[Judged]]:
    if len(stocks.districts) < 2:
        return []
    rates = np.cumsum(tally.histogram[..., ::-1], axis=2)[..., -2::-1]
    pll = tally.by_class.sum(axis=2)
    return [
        [
            Judged.of(name, "events", level, TabulatedCurve(DISTRICT_DEATHS, rates[d, s], pll[d, s]), criteria)
            for s, level in enumerate(stocks.levels)
        ]
        for d, (name, criteria) in enumerate(
            zip(stocks.districts, district_criteria(inputs, stocks.district_of_unit), strict=True)
        )
    ]


def _by_model(inputs: Inputs, sample: Sample, deaths: np.ndarray) -> dict[str, EventCurve] | None:
    """Each model's own events, reweighted. Regions that do not use a model keep their mix."""
    events = sample.events
    if events is None or len(inputs.shaking.models) < 2:
        return None
    weights = np.array([inputs.shaking.weights_for(source.region) for source in events.sources])
    curves = {}
    for index, shaking in enumerate(inputs.shaking.models):
        weight = weights[events.source, index]
        keep = (events.model == index) | (weight == 0)
        curves[shaking.model.name] = EventCurve(
            deaths[keep], (events.rate / np.where(weight > 0, weight, 1))[keep], events.draws
        )
    return curves


def _event_table(inputs: Inputs, sample: Sample, totals: np.ndarray, levels: list[str]) -> pd.DataFrame:
    events, periods = sample.events, inputs.region.periods_at(None)
    columns: dict[str, object] = {"event": inputs.imported.ids if inputs.imported else np.arange(len(totals)) + 1}
    if events is not None:
        where = np.hstack(
            [events[start : start + 20_000].ruptures().epicentres() for start in range(0, len(events), 20_000)]
        )
        columns |= {
            "source": pd.Categorical.from_codes(events.source, [source.name for source in events.sources]),
            "magnitude": events.magnitude,
            "lon": where[0],
            "lat": where[1],
            "model": pd.Categorical.from_codes(events.model, [shaking.model.name for shaking in inputs.shaking.models]),
        }
    if len(periods) > 1:
        index = np.searchsorted(np.cumsum([period.weight for period in periods[:-1]]), sample.moment)
        columns["time_of_day"] = pd.Categorical.from_codes(index, [period.name for period in periods])
    columns |= {"rate": sample.rate, "deaths": totals[:, 0]}
    return pd.DataFrame(
        columns | {f"deaths_{level}": totals[:, s] for s, level in enumerate(levels) if len(levels) > 1}
    )
