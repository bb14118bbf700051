"""[events]: the fully probabilistic F-N curve, from sampled or imported events."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional.readers.event_files import ImportedEvents
from regional.risk.criteria import zone_of
from regional.risk.curves import EventCurve, TabulatedCurve
from regional.risk.fit import fit_events
from regional.risk.tally import DISTRICT_DEATHS, Tally, period_of
from regional.routes.inputs import Inputs
from regional.routes.outcomes import Judged, Route, district_criteria, with_mitigation
from regional.routes.runner import Runner
from regional.routes.sampling import Sample, Sampler
from regional.routes.stocks import AS_BUILT, Stocks
from regional.settings import routes
from regional.wording import ZONE_NAMES, level_name

IMPORTED_MAGNITUDE = 6.5


@dataclass
class EventRun:
    """`by_model` has today's curve with each ground-motion model alone; `ceiling` is the most that could die."""

    route: Route
    table: pd.DataFrame
    sample: Sample | None = None
    sampler: Sampler | None = None
    tally: Tally | None = None
    by_model: dict[str, EventCurve] | None = None
    ceiling: float = np.inf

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

    def possible_verdicts(self) -> tuple[str, str]:
        """The best and the worst within sampling error. A forbidden tail may just not have been drawn."""
        today = self.route.today
        low, high = map(zone_of, self.ratio_interval())
        if today.criteria.beyond_max == "unacceptable" and self.ceiling > today.criteria.max_deaths + 1:
            return "unacceptable" if today.verdict.beyond_rate else low, "unacceptable"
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
    assert imported.deaths is not None
    curve = EventCurve(imported.deaths, imported.rate)
    judged = Judged.of(
        "Imported losses", "events", AS_BUILT, curve, inputs.criteria, fit_events(curve, inputs.criteria.population)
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
    return _checked(
        inputs, EventRun(route, table, sample, sampler, tally, _by_model(inputs, sample, totals[:, 0]), ceilings[0])
    )


def _checked(inputs: Inputs, run: EventRun) -> EventRun:
    low, high = run.possible_verdicts()
    if low != high:
        inputs.log.warn(
            f"Within sampling error the verdict could be {ZONE_NAMES[low]} or {ZONE_NAMES[high]}. More events "
            "may settle it."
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
        index = period_of(np.array([period.weight for period in periods]), sample.moment)
        columns["time_of_day"] = pd.Categorical.from_codes(index, [period.name for period in periods])
    columns |= {"rate": sample.rate, "deaths": totals[:, 0]}
    return pd.DataFrame(
        columns | {f"deaths_{level}": totals[:, s] for s, level in enumerate(levels) if len(levels) > 1}
    )
