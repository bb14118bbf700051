"""What one field of shaking does: casualties, damage, homes lost and repair cost, by unit and by class."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from exposure.classes import BuildingClass
from exposure.model import Exposure, Period
from regional.damage.casualties import OUTCOMES
from regional.damage.vulnerability import Vulnerability

# Hazus takes every completely damaged dwelling as uninhabitable, and most extensively damaged blocks of flats.
_HOUSES = ("W1", "MH")


def assess_impact(
    exposure: Exposure,
    periods: Sequence[Period],
    vulnerability: Vulnerability,
    fields: Sequence[tuple[float, Mapping[str, np.ndarray]]],
    magnitude: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tables by unit and by class, as the weighted mean over fields. What the inputs cannot give has no column."""
    by_unit: dict[str, np.ndarray] = {}
    by_class: dict[str, np.ndarray] = {}
    for weight, motion in fields:
        for c, building in enumerate(exposure.classes):
            response = vulnerability.fragility.response(building, motion, magnitude)
            states = vulnerability.fragility.probabilities(building, response)
            measures = _casualties(vulnerability, building, states, [(p, p.people[:, c]) for p in periods])
            if vulnerability.has_damage_states:
                complete = vulnerability.complete(building, response)
                flats = vulnerability.is_hazus and building.type not in _HOUSES
                lost = complete + (vulnerability.uninhabitable_extensive * states[:, 2] if flats else 0)
                measures["displaced"] = exposure.residents[:, c] * lost
                if exposure.buildings is not None:
                    measures |= _buildings(vulnerability, states, complete, exposure.buildings[:, c])
            if exposure.values is not None and vulnerability.has_repair_costs(exposure.classes):
                measures |= _repairs(vulnerability, building, response, exposure.values[exposure.values["class"] == c])
            for name, values in measures.items():
                by_unit[name] = by_unit.get(name, 0) + weight * values
                by_class.setdefault(name, np.zeros(len(exposure.classes)))[c] += weight * values.sum()
    return pd.DataFrame(by_unit), pd.DataFrame(by_class)


def _casualties(
    vulnerability: Vulnerability, building: BuildingClass, states: np.ndarray, crowds: list[tuple[Period, np.ndarray]]
) -> dict[str, np.ndarray]:
    hurt = np.zeros((2, len(states), len(OUTCOMES)))
    for period, people in crowds:
        hurt += (states * (period.weight * people)[:, None]) @ vulnerability.casualty_rates(building, period.indoors)
    both = hurt.sum(axis=0)
    measures = {"deaths": both[:, [k - 1 for k in vulnerability.severities]].sum(axis=1)}
    measures |= {"hospital": both[:, 1] + both[:, 2], **dict(zip(OUTCOMES, both.T, strict=True))}
    if vulnerability.casualties.uses_indoor_share:
        for place, counts in zip(("indoors", "outdoors"), hurt, strict=True):
            measures |= {f"{name}_{place}": counts[:, k] for k, name in enumerate(OUTCOMES[:4])}
    return {name: values for name, values in measures.items() if not np.isnan(values).all()}


def _buildings(
    vulnerability: Vulnerability, states: np.ndarray, complete: np.ndarray, count: np.ndarray
) -> dict[str, np.ndarray]:
    """Under Hazus, "complete" includes the collapses."""
    shares = {"undamaged": 1 - states.sum(axis=1), **dict(zip(vulnerability.fragility.states, states.T, strict=True))}
    if vulnerability.is_hazus:
        shares |= {"complete": complete, "collapsed": shares.pop("collapse")}
    return {f"buildings_{state}": count * share for state, share in shares.items()}


def _repairs(
    vulnerability: Vulnerability, building: BuildingClass, response: np.ndarray, values: pd.DataFrame
) -> dict[str, np.ndarray]:
    cost = np.zeros((len(response), 2))
    for occupancy, rows in values.groupby("occupancy"):
        units = rows["unit"].to_numpy()
        ratios = vulnerability.repair_ratios(building, response[units], str(occupancy))
        np.add.at(cost, units, ratios * rows["value"].to_numpy()[:, None])
    return {"repair_cost": cost.sum(axis=1), "repair_structural": cost[:, 0], "repair_nonstructural": cost[:, 1]}
