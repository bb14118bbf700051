"""[sensitivity]: change one input at a time, and see how the curve stands to the upper ALARP line."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from regional.damage.casualties import DamageRatios, HazusCasualties
from regional.damage.fragility import Hazus
from regional.errors import Log
from regional.risk.criteria import Verdict
from regional.routes.event_route import EventRun
from regional.routes.inputs import Inputs
from regional.routes.outcomes import Route
from regional.routes.runner import Runner
from regional.routes.scenario_route import ScenarioSet
from regional.routes.stocks import Stocks
from regional.settings import routes
from regional.wording import figures

# What is changed, to what, and the verdict then (None if the route gives no curve).
Case = tuple[str, str, Verdict | None]


class _Trials:
    """Reruns today's stock on the headline route: on the same events and residuals, or with scenarios chosen anew."""

    def __init__(self, inputs: Inputs, scenarios: ScenarioSet | None, events: EventRun | None, runner: Runner) -> None:
        study = inputs.study.model_copy(update={"option": []})
        self.inputs = replace(inputs, study=study, log=Log())
        self.scenarios, self.sample, self.runner = scenarios, events.sample if events else None, runner
        self.imts = events.sample.imts if events and events.sample else None

    def verdict(
        self, step: str, inputs: Inputs | None = None, scale: float = 1.0, amplification: str | None = None
    ) -> Verdict | None:
        inputs = inputs or self.inputs
        stocks = replace(Stocks.today(inputs), measures=self.imts)
        choices: dict[str, object] = {"amplification": amplification} if amplification else {}
        if self.sample is not None:
            sample = self.sample.reshaken(scale=scale, **choices) if choices or scale != 1 else self.sample
            return inputs.criteria.judge(
                sample.curve(sample.deaths(f"Sensitivity: {step}", inputs, stocks, self.runner).totals[:, 0])
            )
        assert self.scenarios is not None
        levels = replace(self.scenarios.levels, motion_g=self.scenarios.levels.motion_g * scale)
        inputs = replace(inputs, models=inputs.shaking.changed(**choices))
        found = ScenarioSet(
            inputs, self.scenarios.settings, levels, stocks, replace(self.runner, progress=lambda *_: None)
        )
        return found.judge_column("", 0).verdict if found.scenarios else None


def _physical(trials: _Trials, settings: routes.Sensitivity, route: Route) -> Iterator[Case]:
    inputs = trials.inputs
    exposure, vulnerability = inputs.region, inputs.vulnerability
    modelled = inputs.imported is None or inputs.imported.fields is None
    for factor in (1 / settings.hazard_factor, settings.hazard_factor) if modelled else ():
        yield "Hazard level", f"shaking × {factor:.3g}", trials.verdict("hazard", scale=factor)
    assert route.by_class is not None
    per_person = route.by_class[:, 0].sum(axis=0) / np.maximum(exposure.residents.sum(axis=0), 1e-300)
    weak = per_person > route.by_class[:, 0].sum() / exposure.population * (1 + 1e-6)
    for factor in (1 / settings.mix_factor, settings.mix_factor) if weak.any() else ():
        changed = replace(inputs, exposure=exposure.with_class_factors(np.where(weak, factor, 1.0)))
        yield "Building mix", f"weak classes × {factor:.2g}", trials.verdict("building mix", changed)
    if modelled and any(shaking.model.reference_vs30 for shaking in inputs.shaking.models):
        other = "nehrp" if inputs.shaking.models[0].amplification == "ss14" else "ss14"
        yield "Soil method", other.upper(), trials.verdict("soil", amplification=other)
    fragility = vulnerability.fragility
    if type(fragility) is Hazus:
        for factor in (settings.damping_factor, 1 / settings.damping_factor):
            damped = replace(
                vulnerability, fragility=replace(fragility, damping_scale=fragility.damping_scale * factor)
            )
            yield "Damping", f"× {factor:.2g}", trials.verdict("damping", replace(inputs, vulnerability=damped))
    others = {
        "Hazus": (HazusCasualties(), (4,)),
        "with severity 3": (HazusCasualties(), (3, 4)),
        "damage-state ratios": (DamageRatios(), (4,)),
    }
    for name, (model, severities) in others.items() if vulnerability.is_hazus else ():
        if (model.name, severities) != (vulnerability.casualties.name, tuple(sorted(vulnerability.severities))):
            counted = replace(vulnerability, casualties=model, severities=severities)
            yield "Casualty model", name, trials.verdict("casualties", replace(inputs, vulnerability=counted))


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
    """One row for each change. The rate correction belongs to the scenario route, and is set against that route's curve."""
    cases = [
        *_physical(_Trials(inputs, scenarios, events, runner), settings, route),
        *_by_model(inputs, scenarios, events),
        *_criteria(inputs, settings, route),
    ]
    based = [(case, route.today) for case in cases]
    if scenarios is not None and scenarios.scenarios:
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
