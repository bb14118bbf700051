"""The cheapest retrofits that bring the F-N curve of a set of events under the upper ALARP line.

F(N) counts events, so the constraint is not convex. A heuristic finds a plan, a relaxation bounds its cost from below,
and with few candidates a search by cover cuts closes the gap.
"""

from dataclasses import dataclass

import numpy as np

from regional.decisions.choices import Candidates, Cut, Selection
from regional.risk.criteria import Criteria

EXACT_CANDIDATES = 16


@dataclass(frozen=True)
class AlarpProblem:
    """Each event's deaths and annual rate, and the deaths that each candidate averts: (candidates, events)."""

    candidates: Candidates
    deaths: np.ndarray
    rate: np.ndarray
    savings: np.ndarray
    criteria: Criteria

    def remaining(self, chosen: np.ndarray) -> np.ndarray:
        return self.deaths - self.savings[chosen].sum(axis=0, dtype=float)

    def ratio(self, deaths: np.ndarray) -> float:
        """The curve's largest ratio to the upper line; infinite if it has a tail that the criteria forbid."""
        deadly = np.flatnonzero(deaths >= 1)
        order = deadly[np.argsort(-deaths[deadly])]
        if not len(order):
            return 0.0
        if self.criteria.beyond_max == "unacceptable" and deaths[order[0]] >= self.criteria.max_deaths + 1:
            return np.inf
        line = self.criteria.upper(np.minimum(np.floor(deaths[order]), self.criteria.max_deaths))
        return float((np.cumsum(self.rate[order]) / line).max())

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
    """Where the curve is over the line, require the events around that rate to lose enough of their deaths."""
    criteria, chosen = problem.criteria, np.zeros(len(problem.candidates), bool)
    cuts: list[Cut] = []
    for attempt in range(30):
        deaths = problem.remaining(chosen)
        if problem.ratio(deaths) <= limit:
            return chosen
        order = np.argsort(-deaths)
        reached = np.cumsum(problem.rate[order])
        allowed = np.floor((limit * criteria.upper(1) / reached) ** (1 / criteria.b)) + 1
        allowed[allowed > criteria.max_deaths] = np.inf if criteria.beyond_max == "report" else criteria.max_deaths + 1
        excess = deaths[order] / allowed
        over = np.flatnonzero(excess >= 1)
        band = np.floor(3 * np.log10(reached[over]))
        for rank in (ranks[excess[ranks].argmax()] for ranks in (over[band == b] for b in np.unique(band))):
            reach = int(np.sqrt(rank) * 2)
            window = order[max(rank - reach, 0) : rank + reach + 1]
            weight = problem.rate[window] / problem.rate[window].sum() / np.maximum(deaths[window], 1e-9)
            relief = problem.savings[:, window] @ weight
            cuts.append((relief, relief[chosen].sum() + 1 - (1 - 0.002 * (attempt + 1)) / excess[rank]))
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

    An event with d >= N deaths still counts toward F(N) unless the chosen savings, each capped at d - N, sum to d - N.
    """
    top = min(problem.deaths.max(), problem.criteria.max_deaths)
    levels = np.unique(np.geomspace(1, top, 24).astype(int))
    excess = [problem.rate[problem.deaths > n].sum() / problem.criteria.upper(n) for n in levels]
    levels = levels[[i for i in np.argsort(excess)[::-1][:4] if excess[i] > limit]]
    cuts: list[Cut] = []
    bound, share = 0.0, np.zeros(len(problem.candidates), np.float32)
    for _ in range(6 if len(levels) else 0):
        for level in levels:
            events = problem.deaths > level
            cover = np.clip(problem.savings[:, events] / (problem.deaths[events] - level).astype(np.float32), 0, 1)
            rate = problem.rate[events] * (share @ cover < 1)
            cuts.append((cover @ rate, rate.sum() * (1 - 1e-6) - limit * float(problem.criteria.upper(level))))
        result = problem.candidates.minimise(problem.candidates.cost, cuts, 0, whole=False)
        if result.x is None:
            break
        bound, share = result.bound, result.x.astype(np.float32)
    return cuts, bound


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
