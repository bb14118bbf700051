"""[[option]] and [plan]: what each treatment saves and costs, and which retrofits to choose."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from regional.decisions.costs import appraise, icaf
from regional.risk.tally import Move
from regional.routes.event_route import EventRun
from regional.routes.inputs import Inputs
from regional.routes.outcomes import Judged, Route
from regional.routes.runner import Runner
from regional.routes.stocks import Stocks
from regional.settings import decisions
from regional.wording import large, percent


def price_of_life(inputs: Inputs) -> float | None:
    """The ICAF: the user's own, or from the Life Quality Index."""
    money = inputs.study.economics
    if money.gdp_per_person and money.life_expectancy:
        value = icaf(money.gdp_per_person, money.life_expectancy, money.work_share)
        inputs.log.assume(
            f"Averting one death is worth spending {large(value)} {money.currency}, by the Life Quality Index.".replace(
                " ,", ","
            )
        )
        return value
    return money.icaf


def _appraisal(
    inputs: Inputs, first_cost: float, lives: float, annual_cost: float = 0.0, loss_avoided: float = 0.0
) -> dict[str, Any]:
    money = inputs.study.economics
    inputs.log.assume(
        f"Costs are the study's assumptions. They and lives are discounted at {percent(money.discount_rate)} "
        f"over {money.years:g} years."
    )
    result = appraise(
        first_cost,
        annual_cost,
        lives_saved=lives,
        loss_avoided=loss_avoided,
        icaf=price_of_life(inputs),
        discount_rate=money.discount_rate,
        years=money.years,
    )
    return {
        "lives_saved_per_year": lives,
        "cost": result.cost,
        "benefit": result.benefit,
        "cost_per_life": result.cost_per_life,
        "pays": result.pays,
    }


def _standing(judged: Judged) -> dict[str, Any]:
    return {"verdict": judged.verdict.zone, "max_ratio": judged.verdict.max_ratio, "pll": judged.curve.pll}


def option_table(inputs: Inputs, stocks: Stocks, route: Route) -> pd.DataFrame:
    """Doing nothing, then each option. `cost` and `benefit` are present values."""
    rows = [
        {"name": "Do nothing", "people_moved": 0.0, **_standing(route.today), "lives_saved_per_year": 0.0, "cost": 0.0}
    ]
    for option, judged, cost, people in zip(
        inputs.study.option, route.options, stocks.option_costs, stocks.option_people, strict=True
    ):
        lives = route.today.curve.pll - judged.curve.pll
        if lives < -1e-9:
            inputs.log.warn(f'The option "{option.name}" raises the expected deaths.')
        appraisal = _appraisal(inputs, cost, lives, option.annual_cost, option.annual_loss_avoided)
        rows.append({"name": option.name, "people_moved": people, **_standing(judged), **appraisal})
    return pd.DataFrame(rows)


@dataclass(frozen=True)
class Plan:
    """`goal` is "budget" or "alarp". `work` lists the retrofits; `confirmed` is the curve on fresh events."""

    goal: str
    work: pd.DataFrame
    confirmed: Judged
    facts: dict[str, Any]


def make_plans(
    inputs: Inputs, settings: decisions.Plan, stocks: Stocks, run: EventRun, runner: Runner
) -> tuple[list[Plan], pd.DataFrame]:
    """The plans, and the most lives that each cost can save."""
    from regional.decisions.choices import Candidates
    from regional.decisions.plan import AlarpProblem, cheapest_plan

    tally, sample, table = run.tally, run.sample, stocks.candidates
    assert tally is not None and sample is not None and run.sampler is not None
    district, building, stock = stocks.layout.candidates.T
    lives = tally.by_class[district, 0, building] - tally.by_class[district, stock, building]
    group = pd.factorize(district * len(inputs.region.classes) + building)[0]
    candidates = Candidates(table["cost"].to_numpy(), lives, group)
    deadly = tally.totals[:, 0] >= 1
    problem = AlarpProblem(
        candidates, tally.totals[deadly, 0], sample.rate[deadly], np.ascontiguousarray(tally.savings.T), inputs.criteria
    )
    runner.progress("Choosing the plan", 0, 1)
    chosen = {}
    if settings.budget is not None:
        chosen["budget"] = candidates.most_lives(settings.budget)
    if settings.reach_alarp:
        chosen["alarp"], reached = cheapest_plan(problem, settings.margin)
    runner.progress("Choosing the plan", 1, 1)

    fresh = run.sampler.draw(stream=1)
    moves = [_moves(stocks, selection.chosen) for selection in chosen.values()]
    totals = fresh.deaths(
        "Confirming the plan", inputs, replace(_only(stocks, moves), measures=run.sampler.imts), runner
    ).totals
    before, plans = fresh.curve(totals[:, 0]), []
    for column, (goal, selection) in enumerate(chosen.items(), 1):
        picked = selection.chosen
        name = "Plan within budget" if goal == "budget" else "Plan for ALARP"
        confirmed = Judged.of(name, "events", None, fresh.curve(totals[:, column]), inputs.criteria)
        facts = {
            "retrofits": int(picked.sum()),
            "people_moved": float(table["people"][picked].sum()),
            **_appraisal(inputs, float(candidates.cost[picked].sum()), float(lives[picked].sum())),
            "method": selection.method,
            "gap": selection.gap,
            "max_ratio": problem.ratio(problem.remaining(picked)),
            "confirmed": _standing(confirmed) | {"lives_saved_per_year": before.pll - confirmed.curve.pll},
        }
        facts |= {"budget": settings.budget} if goal == "budget" else {"reaches_line": reached}
        if goal == "alarp" and not reached:
            ratio = facts["max_ratio"]
            left = f"stays {ratio:.3g} times as high" if np.isfinite(ratio) else "leaves events above N_B,max"
            inputs.log.warn(f"No plan found from these measures reaches the ALARP line. The nearest {left}.")
        elif goal == "alarp" and confirmed.verdict.zone == "unacceptable":
            inputs.log.warn(
                "On fresh events the plan for ALARP misses the line. Raise [plan] margin or [events] count."
            )
        work = pd.DataFrame(
            {
                "plan": goal,
                "district": np.array(stocks.districts or ["whole region"], object)[district[picked]],
                "building_class": [str(inputs.region.classes[c]) for c in building[picked]],
                "becomes": [str(stocks.stocks[s][c]) for s, c in zip(stock[picked], building[picked], strict=True)],
                **{key: table[key][picked].to_numpy() for key in ("measure", "people", "cost")},
                "lives_saved_per_year": lives[picked],
            }
        )
        order = np.argsort(-lives[picked] / np.maximum(candidates.cost[picked], 1e-9), kind="stable")
        plans.append(Plan(goal, work.iloc[order].reset_index(drop=True), confirmed, facts))
    return plans, pd.DataFrame(candidates.frontier(), columns=["cost", "lives_saved_per_year"])


def _moves(stocks: Stocks, chosen: np.ndarray) -> tuple[Move, ...]:
    layout = stocks.layout
    district, building, stock = layout.candidates[chosen].T
    moves = []
    for index in np.unique(stock):
        share = np.zeros((layout.districts, len(stocks.stocks[0])))
        share[district[stock == index], building[stock == index]] = 1
        moves.append(Move(int(index), share[layout.district_of_zone]))
    return tuple(moves)


def _only(stocks: Stocks, plans: list[tuple[Move, ...]]) -> Stocks:
    """Today's stock, and just those that the plans move people to."""
    used = [0, *sorted({move.stock for moves in plans for move in moves})]
    options = tuple(tuple(Move(used.index(move.stock), move.share) for move in moves) for moves in plans)
    layout = replace(stocks.layout, reported=1, options=options, candidates=stocks.layout.candidates[:0])
    return replace(stocks, stocks=[stocks.stocks[index] for index in used], levels=stocks.levels[:1], layout=layout)
