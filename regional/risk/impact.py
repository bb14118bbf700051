"""What one earthquake does: casualties, damage, homes lost and repair cost, by unit and by class."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from exposure.classes import BuildingClass
from exposure.model import Exposure, Period
from regional.damage.casualties import OUTCOMES
from regional.damage.vulnerability import Vulnerability
from regional.risk.scatter import MedianField


def assess_impact(
    exposure: Exposure,
    periods: Sequence[Period],
    vulnerability: Vulnerability,
    fields: Sequence[tuple[float, MedianField]],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tables by unit and by class, as the weighted mean over fields.

    What no class can give has no column. What only some can give is NaN for the others, and for the units that have
    them.
    """
    by_unit: dict[str, np.ndarray] = {}
    by_class: dict[str, np.ndarray] = {}
    given = []
    for c in range(len(exposure.classes)):
        units, measures = _of_class(exposure, c, periods, vulnerability, fields)
        given.append((units, set(measures)))
        for name, values in measures.items():
            by_unit.setdefault(name, np.zeros(len(exposure.units)))[units] += values
            by_class.setdefault(name, np.zeros(len(exposure.classes)))[c] = values.sum()
    for c, (units, names) in enumerate(given):
        for name in by_unit.keys() - names if len(units) else ():
            by_unit[name][units] = by_class[name][c] = np.nan
    return pd.DataFrame(by_unit), pd.DataFrame(by_class)


def _of_class(
    exposure: Exposure,
    c: int,
    periods: Sequence[Period],
    vulnerability: Vulnerability,
    fields: Sequence[tuple[float, MedianField]],
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The units that have a class, and what it suffers in each."""
    building, fragility = exposure.classes[c], vulnerability.fragility
    worth = _worth(exposure, c, whole=vulnerability.is_hazus) if vulnerability.has_repair_costs([building]) else None
    counts = [] if exposure.buildings is None else [exposure.buildings[:, c]]
    held = [exposure.residents[:, c], *(period.people[:, c] for period in periods), *counts, *(worth or {}).values()]
    units = np.flatnonzero(np.any(held, axis=0))

    def outcomes(response: np.ndarray) -> np.ndarray:
        repairs = [vulnerability.repair_ratios(building, response, occupancy) for occupancy in worth or ()]
        return np.concatenate([fragility.probabilities(building, response), *repairs], axis=-1)

    means = np.sum([weight * field.mean(fragility, building, outcomes, units) for weight, field in fields], axis=0)
    states, repairs = np.split(means, [len(fragility.states)], axis=1)
    measures = _casualties(vulnerability, building, states, [(p, p.people[units, c]) for p in periods])
    if building.is_weak and exposure.buildings is not None:
        measures["buildings_collapsed"] = exposure.buildings[units, c] * states[:, -1]
    if vulnerability.has_damage_states and not building.is_weak:
        complete = vulnerability.complete_among(states)
        housed, in_flats = exposure.homes_of(c)[:, units]
        lost = housed * complete
        if vulnerability.is_hazus:
            lost = lost + in_flats * vulnerability.uninhabitable_extensive * states[:, 2]
        measures["displaced"] = exposure.residents[units, c] * lost
        if exposure.buildings is not None:
            measures |= _buildings(vulnerability, states, complete, exposure.buildings[units, c])
    if worth is not None:
        cost = np.zeros((len(units), 2))
        for k, value in enumerate(worth.values()):
            cost += repairs[:, 2 * k : 2 * k + 2] * value[units, None]
        measures |= {"repair_cost": cost.sum(axis=1), "repair_structural": cost[:, 0]}
        measures["repair_nonstructural"] = cost[:, 1]
    return units, measures


def _worth(exposure: Exposure, c: int, whole: bool) -> dict[str, np.ndarray] | None:
    """A class's value in each unit, by occupancy: the whole building's, or else the structure's where that is given."""
    if exposure.values is None:
        return None
    own = exposure.values[exposure.values["class"] == c]
    return {
        str(occupancy): np.bincount(
            rows["unit"], rows["value" if whole or "structural" not in rows else "structural"], len(exposure.units)
        )
        for occupancy, rows in own.groupby("occupancy")
    }


def _casualties(
    vulnerability: Vulnerability, building: BuildingClass, states: np.ndarray, crowds: list[tuple[Period, np.ndarray]]
) -> dict[str, np.ndarray]:
    hurt = np.zeros((2, len(states), len(OUTCOMES)))
    for period, people in crowds:
        hurt += (states * (period.weight * people)[:, None]) @ vulnerability.casualty_rates(building, period.indoors)
    both = hurt.sum(axis=0)
    measures = {"deaths": np.nansum(both[:, [k - 1 for k in vulnerability.severities]], axis=1)}
    measures |= {"hospital": both[:, 1] + both[:, 2], **dict(zip(OUTCOMES, both.T, strict=True))}
    if vulnerability.casualties.uses_indoor_share:
        for place, counts in zip(("indoors", "outdoors"), hurt, strict=True):
            measures |= {f"{name}_{place}": counts[:, k] for k, name in enumerate(OUTCOMES[:4])}
    return {name: values for name, values in measures.items() if len(values) and not np.isnan(values).all()}


def _buildings(
    vulnerability: Vulnerability, states: np.ndarray, complete: np.ndarray, count: np.ndarray
) -> dict[str, np.ndarray]:
    """Under Hazus, "complete" includes the collapses."""
    shares = {"undamaged": 1 - states.sum(axis=1), **dict(zip(vulnerability.fragility.states, states.T, strict=True))}
    if vulnerability.is_hazus:
        shares |= {"complete": complete, "collapsed": shares.pop("collapse")}
    return {f"buildings_{state}": count * share for state, share in shares.items()}
