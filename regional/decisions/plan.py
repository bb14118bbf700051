"""The cheapest retrofits that bring the F-N curve of a set of events under the upper ALARP line.

F(N) sums each event's rate times its chance of N or more deaths, which is an S-shaped function of its expected deaths.
So the constraint is not convex. A heuristic finds a plan, a relaxation bounds its cost from below, and with few
candidates a search by cover cuts closes the gap.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regional.decisions.choices import Candidates, Cut, Selection
from regional.risk.criteria import Criteria
from regional.risk.curves import NEVER
from regional.risk.whole_deaths import DEATHS, EXPECTED, SINGLE_DEATHS, TollChances, histogram, nodes_around
from scenarios.compiled import kernel

EXACT_CANDIDATES = 16


@dataclass(frozen=True)
class AlarpProblem:
    """Each event's expected deaths and annual rate, and the deaths that each candidate averts: (candidates, events)."""

    candidates: Candidates
    deaths: np.ndarray
    rate: np.ndarray
    savings: np.ndarray
    criteria: Criteria
    chances: TollChances = SINGLE_DEATHS

    @cached_property
    def weight(self) -> np.ndarray:
        """An event's part in each ratio to the line, per unit of its rate: shape (nodes of `EXPECTED`, levels of N).

        Where the criteria forbid a tail, the last level is that tail over the rate that counts as never.
        """
        criteria = self.criteria
        levels = np.append(DEATHS[criteria.max_deaths > DEATHS], criteria.max_deaths)
        allowed = criteria.upper(levels)
        if criteria.beyond_max == "unacceptable":
            levels, allowed = np.append(levels, criteria.max_deaths + 1), np.append(allowed, NEVER)
        chance = np.array([np.interp(levels, DEATHS, row) for row in self.chances.table])
        return np.maximum.accumulate(chance, axis=0) / allowed

    def remaining(self, chosen: np.ndarray) -> np.ndarray:
        return self.deaths - self.savings[chosen].sum(axis=0, dtype=float)

    def ratios(self, deaths: np.ndarray) -> np.ndarray:
        return histogram(deaths, self.rate) @ self.weight

    def ratio(self, deaths: np.ndarray) -> float:
        """The curve's largest ratio to the upper line; infinite if it has a tail that the criteria forbid."""
        ratios = self.ratios(deaths)
        if self.criteria.beyond_max == "unacceptable":
            return np.inf if ratios[-1] >= 1 else float(ratios[:-1].max())
        return float(ratios.max())

    def worst_levels(self, deaths: np.ndarray, limit: float) -> list[int]:
        """In each stretch of N, the level that is furthest over the limit, if any is."""
        ratios = self.ratios(deaths)
        stretches = np.array_split(np.arange(len(ratios)), len(ratios) // 30 + 1)
        return [level for level in (part[ratios[part].argmax()] for part in stretches) if ratios[level] > limit]

    def at_best(self, allowed: np.ndarray) -> np.ndarray:
        """Deaths that no plan made of the allowed candidates can get under, event by event."""
        deaths = self.deaths.copy()
        for group in np.unique(self.candidates.group[allowed]):
            deaths -= self.savings[allowed & (self.candidates.group == group)].max(axis=0, initial=0)
        return deaths


def cheapest_plan(problem: AlarpProblem, margin: float = 0.0) -> tuple[Selection, bool]:
    """A plan, and whether it reaches the line.

    It aims `margin` below the line, or at the line if that is out of reach. If the line is too, it is the cheapest
    plan found that comes as near as doing everything would.
    """
    candidates = problem.candidates
    nothing = np.zeros(len(candidates), bool)
    if problem.ratio(problem.deaths) <= 1:
        return Selection(nothing, "none needed: the curve is already under the line", 0.0), True
    everything = candidates.best_in_each_group(candidates.lives)
    nearest = problem.ratio(problem.remaining(everything))
    for limit in dict.fromkeys((1 - margin, 1.0)):
        selection = _solve(problem, limit, everything if nearest <= limit else None)
        if selection is not None:
            return selection, True
    if np.isinf(nearest):
        return Selection(everything, "every useful retrofit", 0.0), False
    selection = _solve(problem, nearest * (1 + 1e-9), everything)
    assert selection is not None
    return selection, False


def _solve(problem: AlarpProblem, limit: float, fallback: np.ndarray | None) -> Selection | None:
    candidates = problem.candidates
    if fallback is None and problem.ratio(problem.at_best(np.ones(len(candidates), bool))) > limit:
        return None
    found = [_pruned(problem, x, limit) for x in (_linearised(problem, limit), fallback) if x is not None]
    best = min(found, key=lambda x: candidates.cost[x].sum(), default=None)
    cuts, bound = _relaxation(problem, limit)
    if len(candidates) <= EXACT_CANDIDATES:
        best, proven = _exact(problem, limit, cuts, best)
        if proven:
            return None if best is None else Selection(best, "integer programme with cover cuts (HiGHS)", 0.0)
    if best is None:
        return None
    cost = candidates.cost[best].sum()
    method = "heuristic: integer programmes on the linearised curve (HiGHS), then pruning"
    return Selection(best, method, max(0.0, 1 - bound / cost) if cost else 0.0)


def _linearised(problem: AlarpProblem, limit: float) -> np.ndarray | None:
    """Where the curve is over the line, require the events that put it there to lose enough of their deaths."""
    chosen = np.zeros(len(problem.candidates), bool)
    cuts: list[Cut] = []
    for attempt in range(30):
        deaths = np.maximum(problem.remaining(chosen), 1e-12)
        if problem.ratio(deaths) <= limit:
            return chosen
        factors = np.geomspace(1, 1e-3, 61)
        scaled = np.array([problem.ratios(deaths * factor) for factor in factors])
        for level in problem.worst_levels(deaths, limit):
            # Were all deaths to fall alike, `needed` of them could stay. Events count by what that fall does to them.
            needed = np.exp(np.interp(-np.log(limit), -np.log(scaled[:, level] + 1e-300), np.log(factors)))
            before, after = (
                np.interp(deaths * factor, EXPECTED, problem.weight[:, level]) for factor in (1.02, min(needed, 0.98))
            )
            matters = problem.rate * (before - after)
            relief = problem.savings @ (matters / max(matters.sum(), 1e-300) / deaths).astype(np.float32)
            cuts.append((relief.astype(float), relief[chosen].sum() + 1 - needed * (1 - 0.002 * (attempt + 1))))
        result = problem.candidates.minimise(problem.candidates.cost, cuts, 0.01)
        if result.x is None:
            return None
        chosen = result.x > 0.5
    return None


def _pruned(problem: AlarpProblem, chosen: np.ndarray, limit: float) -> np.ndarray:
    """Drop each retrofit that the curve can do without, worst value first."""
    chosen, deaths = chosen.copy(), problem.remaining(chosen)
    value = problem.candidates.lives / np.maximum(problem.candidates.cost, 1e-9)
    for index in sorted(np.flatnonzero(chosen), key=lambda j: value[j]):
        if problem.ratio(deaths + problem.savings[index]) <= limit:
            chosen[index], deaths = False, deaths + problem.savings[index]
    return chosen


def _relaxation(problem: AlarpProblem, limit: float) -> tuple[list[Cut], float]:
    """Constraints that every plan under the line meets, and the least cost that they allow.

    Each event's S-shaped part in a ratio lies above a straight line, over all the deaths that any plan can leave it.
    """
    every = np.ones(len(problem.candidates), bool)
    worst = 2 * problem.deaths - replace(problem, savings=-problem.savings).at_best(every)
    span = problem.at_best(every), worst
    ratios = problem.ratios(problem.deaths)
    levels = sorted(problem.worst_levels(problem.deaths, limit), key=lambda level: -ratios[level])[:4]
    cuts: list[Cut] = []
    bound, deaths = 0.0, problem.deaths
    for _ in range(6 if levels else 0):
        for level in levels:
            slope, at_today = _lines_below(problem.weight[:, level], span, deaths, problem.deaths)
            relief = problem.savings @ (problem.rate * slope)
            cuts.append((relief, problem.rate @ at_today * (1 - 1e-6) - limit))
        result = problem.candidates.minimise(problem.candidates.cost, cuts, 0, whole=False)
        if result.x is None:
            break
        bound, deaths = result.bound, problem.deaths - result.x.astype(np.float32) @ problem.savings
    return cuts, bound


def _lines_below(
    part: np.ndarray, span: tuple[np.ndarray, np.ndarray], near: np.ndarray, today: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each event, the slope of a line under `part` over its span of deaths, and its height at today's deaths.

    It is the lower convex hull's edge at the deaths `near`, with spans widened to whole nodes.
    """
    low, high, at = nodes_around(span[0])[0], nodes_around(span[1])[0] + 1, nodes_around(near)[0]
    slope, height = _hull_edges(EXPECTED, np.ascontiguousarray(part), low, high, np.clip(at, low, high - 1))
    return slope, height + slope * today


@kernel
def _hull_edges(
    x: np.ndarray, y: np.ndarray, low: np.ndarray, high: np.ndarray, at: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The slope and intercept of the edge over node `at` of the lower convex hull of the nodes `low` to `high`."""
    slope, intercept, hull = np.empty(len(at)), np.empty(len(at)), np.empty(len(x), np.int64)
    for event in range(len(at)):
        count = 0
        for node in range(low[event], high[event] + 1):
            while count > 1:
                a, b = hull[count - 2], hull[count - 1]
                if (y[b] - y[a]) * (x[node] - x[a]) < (y[node] - y[a]) * (x[b] - x[a]):
                    break
                count -= 1
            hull[count] = node
            count += 1
        edge = 0
        while hull[edge + 1] <= at[event]:
            edge += 1
        a, b = hull[edge], hull[edge + 1]
        slope[event] = (y[b] - y[a]) / (x[b] - x[a])
        intercept[event] = y[a] - slope[event] * x[a]
    return slope, intercept


def _exact(
    problem: AlarpProblem, limit: float, cuts: list[Cut], best: np.ndarray | None
) -> tuple[np.ndarray | None, bool]:
    """Take the cheapest plan not yet ruled out. If it fails, grow it while it must still fail, and rule that out."""
    candidates = problem.candidates
    for _ in range(500):
        result = candidates.minimise(candidates.cost, cuts, 0)
        if result.status != 0:
            return best, result.status == 2
        chosen = result.x > 0.5
        if best is not None and candidates.cost[chosen].sum() >= candidates.cost[best].sum():
            return best, True
        if problem.ratio(problem.remaining(chosen)) <= limit:
            return chosen, True
        if problem.ratio(problem.at_best(chosen)) <= limit:  # it fails only because a retrofit harms in some event
            cuts.append((np.where(chosen, -1.0, 1.0), 1.0 - chosen.sum()))
            continue
        for index in np.argsort(candidates.cost):
            if not chosen[index]:
                chosen[index] = True
                chosen[index] = problem.ratio(problem.at_best(chosen)) > limit
        cuts.append(((~chosen).astype(float), 1.0))
    return best, False
