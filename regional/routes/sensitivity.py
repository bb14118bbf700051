"""[sensitivity]: change one input at a time, and see how the curve stands to the upper ALARP line."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regional.damage.casualties import DamageRatios, HazusCasualties
from regional.damage.fragility import Hazus
from regional.errors import Log
from regional.risk.criteria import Verdict
from regional.risk.tally import Variants
from regional.routes.event_route import EventRun
from regional.routes.inputs import Inputs
from regional.routes.outcomes import Route
from regional.routes.runner import Runner
from regional.routes.sampling import Sample
from regional.routes.scenario_route import ScenarioSet
from regional.routes.stocks import Stocks
from regional.settings import routes
from regional.wording import figures

# What is changed, to what, and the verdict then (None if the route gives no curve).
Case = tuple[str, str, Verdict | None]


@dataclass(frozen=True)
class _Trial:
    """The inputs with one thing changed. `scale` multiplies the shaking; `soil` is another method of amplifying."""

    name: str
    change: str
    inputs: Inputs
    scale: float = 1.0
    soil: str | None = None


def _trials(inputs: Inputs, settings: routes.Sensitivity, route: Route) -> Iterator[_Trial]:
    exposure, vulnerability = inputs.region, inputs.vulnerability
    for factor in (1 / settings.hazard_factor, settings.hazard_factor):
        yield _Trial("Hazard level", f"shaking × {factor:.3g}", inputs, scale=factor)
    assert route.by_class is not None
    per_person = route.by_class[:, 0].sum(axis=0) / np.maximum(exposure.residents.sum(axis=0), 1e-300)
    weak = per_person > route.by_class[:, 0].sum() / exposure.population * (1 + 1e-6)
    for factor in (1 / settings.mix_factor, settings.mix_factor) if weak.any() else ():
        changed = replace(inputs, exposure=exposure.with_class_factors(np.where(weak, factor, 1.0)))
        yield _Trial("Building mix", f"weak classes × {factor:.2g}", changed)
    modelled = inputs.imported is None or inputs.imported.fields is None
    if modelled and any(shaking.model.reference_vs30 for shaking in inputs.shaking.models):
        other = "nehrp" if inputs.shaking.models[0].amplification == "ss14" else "ss14"
        yield _Trial(
            "Soil method",
            other.upper(),
            replace(inputs, models=inputs.shaking.changed(amplification=other)),
            soil=other,
        )
    fragility = vulnerability.fragility
    if type(fragility) is Hazus:
        for factor in (settings.damping_factor, 1 / settings.damping_factor):
            damped = replace(
                vulnerability, fragility=replace(fragility, damping_scale=fragility.damping_scale * factor)
            )
            yield _Trial("Damping", f"× {factor:.2g}", replace(inputs, vulnerability=damped))
    others = {
        "Hazus": (HazusCasualties(), (4,)),
        "with severity 3": (HazusCasualties(), (3, 4)),
        "damage-state ratios": (DamageRatios(), (4,)),
    }
    for name, (model, severities) in others.items() if vulnerability.is_hazus else ():
        if (model.name, severities) != (vulnerability.casualties.name, tuple(sorted(vulnerability.severities))):
            counted = replace(vulnerability, casualties=model, severities=severities)
            yield _Trial("Casualty model", name, replace(inputs, vulnerability=counted))


def _on_events(trials: list[_Trial], sample: Sample, runner: Runner) -> Iterator[Case]:
    """On the study's own events and residuals. The trials that leave the fields alone share one pass over them."""
    for soil in dict.fromkeys(trial.soil for trial in trials):
        together, variants = [trial for trial in trials if trial.soil == soil], []
        for trial in together:
            stocks = replace(Stocks.today(trial.inputs), measures=sample.imts)
            counter = stocks.counter(sample.vulnerability(trial.inputs), trial.inputs.region.periods_at(None))
            variants.append((counter, trial.scale))
        fields = sample.on_other_soil(soil) if soil else sample
        totals = fields.count("Sensitivity" + " to soil" * bool(soil), Variants(variants), runner).totals
        for trial, deaths in zip(together, totals.T, strict=True):
            yield trial.name, trial.change, trial.inputs.criteria.judge(sample.curve(deaths))


def _on_scenarios(trials: list[_Trial], scenarios: ScenarioSet, runner: Runner) -> Iterator[Case]:
    """With the scenarios chosen anew."""
    quiet = Runner(runner.workers)
    for done, trial in enumerate(trials, 1):
        levels = replace(scenarios.levels, motion_g=scenarios.levels.motion_g * trial.scale)
        found = ScenarioSet(trial.inputs, scenarios.settings, levels, Stocks.today(trial.inputs), quiet)
        found.anchor = scenarios.anchor
        runner.progress("Sensitivity", done, len(trials))
        yield trial.name, trial.change, found.judge_column("", 0).verdict if found.scenarios else None


def _by_model(inputs: Inputs, scenarios: ScenarioSet | None, events: EventRun | None) -> Iterator[Case]:
    if events is not None:
        for name, curve in (events.by_model or {}).items():
            yield "Ground-motion model", name, inputs.criteria.judge(curve)
    elif scenarios is not None and len(inputs.shaking.models) > 1:
        for shaking in inputs.shaking.models:
            own = np.array([scenario.shaking is shaking for scenario in scenarios.scenarios])
            yield (
                "Ground-motion model",
                shaking.model.name,
                scenarios.judge_column("", 0, keep=own).verdict if own.any() else None,
            )


def _criteria(inputs: Inputs, settings: routes.Sensitivity, route: Route) -> Iterator[Case]:
    criteria, curve = inputs.criteria, route.today.curve
    for factor in (settings.criteria_factor, 1 / settings.criteria_factor):
        risk = criteria.individual_risk * factor
        yield (
            "Tolerable risk",
            f"{figures(risk * 1e6)} in a million",
            replace(criteria, individual_risk=risk).judge(curve),
        )
        limit = max(1, round(criteria.max_deaths / factor))
        yield "N_B,max", f"{limit:,} deaths", replace(criteria, max_deaths=limit).judge(curve)


def sensitivity(
    inputs: Inputs,
    settings: routes.Sensitivity,
    route: Route,
    scenarios: ScenarioSet | None,
    events: EventRun | None,
    runner: Runner,
) -> pd.DataFrame:
    """One row for each change. The rate correction belongs to the scenario route, and is set against its curve."""
    trials = list(_trials(replace(inputs, log=Log()), settings, route))
    cases = [*_by_model(inputs, scenarios, events), *_criteria(inputs, settings, route)]
    if events is not None and events.sample is not None:
        cases += _on_events(trials, events.sample, runner)
    elif scenarios is not None:
        cases += _on_scenarios(trials, scenarios, runner)
    based = [(case, route.today) for case in cases]
    if scenarios is not None:
        base = scenarios.judge_column("", 0)
        for factor in (1 / settings.rate_correction_factor, settings.rate_correction_factor):
            based.append(
                (("Rate correction", f"× {factor:.2g}", scenarios.judge_column("", 0, slower=1 / factor).verdict), base)
            )
    rows = [
        (
            name,
            value,
            base.method,
            base.verdict.max_ratio,
            verdict.max_ratio,
            verdict.zone,
            verdict.zone != base.verdict.zone,
        )
        for (name, value, verdict), base in based
        if verdict is not None
    ]
    return pd.DataFrame(
        rows, columns=["input", "change", "method", "base_ratio", "max_ratio", "verdict", "changes_verdict"]
    )
