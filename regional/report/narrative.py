"""The first screen's answers in plain words: is it tolerable, how sure, what drives it, and what to do."""

import numpy as np
import pandas as pd

from regional.report.tables import extrapolated
from regional.routes.outcomes import SMALL_PLACE, Judged, Route
from regional.steps.findings import Findings
from regional.wording import ZONE_NAMES, counted, figures, large, level_name, multiple, once_in, percent

_MEANING = {
    "acceptable": "Acceptable: the risk to life is low enough to need no further action",
    "alarp": "ALARP: the risk to life is tolerable, if it is kept as low as reasonably practicable",
    "unacceptable": "Unacceptable: the risk to life is above the tolerable limit",
}
_WORTH = {True: ", which is worth the cost", False: ", which is not worth the cost in lives alone"}


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def verdict_sentence(judged: Judged) -> str:
    verdict, limit = judged.verdict, judged.criteria.max_deaths
    if verdict.beyond_rate == 0 or verdict.within_limit == "unacceptable":
        return _MEANING[verdict.zone] + "."
    tail = f"events above {limit:,} deaths, {once_in(verdict.beyond_rate)}"
    if verdict.zone == "unacceptable":
        return f"Unacceptable because of {tail}; otherwise {ZONE_NAMES[verdict.within_limit]}."
    return f"{_MEANING[verdict.zone]}, except for {tail}."


def headline(found: Findings) -> str:
    if found.headline:
        return verdict_sentence(found.headline.today)
    if found.scenarios:
        return "No verdict from the scenarios: the mapped faults match too little of the hazard."
    if found.published:
        return f"{found.published[0].name} (a published curve). {verdict_sentence(found.published[0])}"
    if found.impacts:
        worst = max(found.impacts, key=lambda impact: impact.totals["deaths"])
        spread = worst.percentiles
        if max(worst.totals["deaths"], spread["p95"] if spread else 0) < 0.5:
            return f"{worst.name}, magnitude {worst.quake.magnitude:.1f}, would most likely kill nobody here."
        range_ = f" (range {figures(spread['p05'])} to {figures(spread['p95'])})" if spread else ""
        return (
            f"{worst.name}, magnitude {worst.quake.magnitude:.1f}, would kill about "
            f"{figures(worst.totals['deaths'])} people{range_}."
        )
    return "This study computes no F-N curve, so it gives no verdict on societal risk."


def answers(found: Findings, tables: dict[str, pd.DataFrame]) -> dict[str, list[str]]:
    route = found.headline
    if route is None:
        return {}
    every = {
        "Is the risk tolerable?": _size(route.today),
        "How sure are we?": _confidence(found, route, tables),
        "What drives it?": _drivers(found, tables),
        "What should be done?": _advice(found, route, tables),
    }
    return {question: sentences for question, sentences in every.items() if sentences}


def _size(today: Judged) -> list[str]:
    curve, verdict, criteria = today.curve, today.verdict, today.criteria
    risk, rare = 1e6 * curve.pll / criteria.population, curve.deaths_at(2475)
    standing = (
        f"is {multiple(verdict.max_ratio)} times"
        if verdict.max_ratio > 1
        else f"reaches {percent(verdict.max_ratio)} of"
    )
    sentences = [
        (
            f"On average, earthquakes would kill {figures(curve.pll)} people a year: {figures(risk)} in a million "
            f"of the {large(criteria.population)} residents."
        ),
        f"At its worst the curve {standing} the limit.",
    ]
    if rare is not None and rare >= 1:
        sentences.insert(1, f"There is a 2% chance in 50 years of one that kills {figures(rare)} or more.")
    return sentences


def _confidence(found: Findings, route: Route, tables: dict[str, pd.DataFrame]) -> list[str]:
    sentences = []
    if found.events:
        low, high = (ZONE_NAMES[zone] for zone in found.events.possible_verdicts())
        sentences.append(
            "Sampling error does not change the verdict."
            if low == high
            else f"Within sampling error it could be {low} or {high}."
        )
    if len(found.routes) > 1:
        other = found.routes[0].today
        agreement = (
            "agrees"
            if other.verdict.zone == route.today.verdict.zone
            else f"disagrees: it gives {ZONE_NAMES[other.verdict.zone]}"
        )
        sentences.append(f"The simpler scenario method {agreement}, with {figures(other.curve.pll)} deaths a year.")
    elif not found.events:
        sentences.append("This is the scenario method, which is approximate and sees mapped faults only.")
        if extrapolated(route.today, np.array([route.today.verdict.max_ratio_deaths]))[0]:
            sentences.append("The verdict rests on an extrapolated part of its curve.")
    if route.today.criteria.population < SMALL_PLACE:
        sentences.append("With so few people the verdict is too lenient: judge by the individual risk.")
    unrated = sum(source.recurrence is None for source in found.inputs.sources)
    if unrated and found.inputs.study.samples_events:
        sentences.append(f"It leaves out {counted(unrated, 'source')} with no rate.")
    if "sensitivity" not in tables:
        return [*sentences, "The inputs were not varied, and they usually matter more."]
    cases = tables["sensitivity"]
    cases = cases[cases["method"] == route.today.method]
    if flips := [
        "largest tolerable toll" if name == "N_B,max" else name.lower()
        for name in cases["input"][cases["changes_verdict"]].unique()
    ]:
        return [
            *sentences,
            f"Of the {cases['input'].nunique()} inputs varied, the verdict changes with the {_listed(flips)}.",
        ]
    return [*sentences, f"It holds when each of {cases['input'].nunique()} inputs is varied."]


def _drivers(found: Findings, tables: dict[str, pd.DataFrame]) -> list[str]:
    if "classes" not in tables or not (total := tables["classes"]["annual_deaths"].sum()):
        return []
    kinds = tables["classes"].groupby("description")[["annual_deaths", "population"]].sum()
    kind = kinds["annual_deaths"].idxmax()
    deaths, people = kinds.loc[kind] / kinds.sum()
    sentences = [
        f"{kind[0].upper()}{kind[1:]} holds {percent(people)} of the people and causes {percent(deaths)} of the deaths."
    ]
    if "disaggregation" in tables:
        sources = tables["disaggregation"].groupby("source", observed=True)["share"].sum()
        sentences.append(f"The largest source is {sources.idxmax()}, with {percent(sources.max())}.")
    if found.stocks and len(found.stocks.districts) > 1:
        groups = tables["groups"].iloc[: len(found.stocks.districts)]
        worst = groups.loc[groups["annual_deaths"].idxmax()]
        sentences.append(f"The district with most is {worst['group']} ({percent(worst['annual_deaths'] / total)}).")
        if "verdict" in groups and (count := int((groups["verdict"] == "unacceptable").sum())):
            sentences.append(
                f"{count} of {len(groups)} districts {'is' if count == 1 else 'are'} unacceptable on their own."
            )
    return sentences


def _advice(found: Findings, route: Route, tables: dict[str, pd.DataFrame]) -> list[str]:
    zone, sentences = route.today.verdict.zone, []

    def money(amount: float) -> str:
        return f"{large(amount)} {found.inputs.study.economics.currency}".strip()

    if zone == "unacceptable":
        level = route.lowest_alarp_level
        sentences.append(
            "The risk must be reduced." + (f" Buildings at {level_name(level)} would reach ALARP." if level else "")
        )
        if level is None and len(route.curves) > 1:
            sentences.append("No code level that was run reaches ALARP.")
    else:
        sentences.append(
            "Reduce the risk wherever the cost is not out of proportion."
            if zone == "alarp"
            else "Keep the risk under review."
        )
    described = dict(tables["classes"][["building_class", "description"]].to_numpy()) if found.plans else {}
    for plan in (plan for plan in found.plans if plan.facts["retrofits"]):
        facts, first = plan.facts, plan.work.iloc[0]
        if plan.goal == "budget":
            sentences.append(
                f"The best use of {money(facts['cost'])} saves {figures(facts['lives_saved_per_year'])} lives a year"
                f"{_WORTH.get(facts['pays'], '')}. It starts with {described[first['building_class']]} in "
                f"{first['district']}."
            )
        elif not facts["reaches_line"]:
            sentences.append(f"No retrofit plan found reaches ALARP; the nearest costs {money(facts['cost'])}.")
        else:
            check = "" if plan.confirmed.verdict.zone != "unacceptable" else ", though it just misses on fresh events"
            sentences.append(f"The cheapest plan found that reaches ALARP costs {money(facts['cost'])}{check}.")
    if "options" in tables and len(useful := tables["options"][tables["options"]["lives_saved_per_year"] > 0]):
        best = useful.loc[useful["cost_per_life"].idxmin()]
        worth = _WORTH.get(best["pays"], "")
        sentences.append(
            f"The best-value option is “{best['name']}”, at {money(best['cost_per_life'])} for each life saved{worth}."
        )
    if found.plans or "options" in tables:
        return [*sentences, "The costs are assumptions."]
    return [*sentences, "No treatment was costed in this study."] if zone != "acceptable" else sentences
