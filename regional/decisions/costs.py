"""Cost and benefit of safety measures (Faschingbauer, Diamantidis and Scherer)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scenarios.hazard import HazardCurve


def icaf(gdp_per_person: float, life_expectancy: float, work_share: float = 1 / 8) -> float:
    """The implied cost of averting a fatality, from the Life Quality Index: (g e / 4) (1 - w) / w."""
    return gdp_per_person * life_expectancy / 4 * (1 - work_share) / work_share


def annuity_factor(discount_rate: float, years: ArrayLike) -> np.ndarray:
    """Today's value of 1 a year: (1 - (1 + r)^-t) / r."""
    span = np.asarray(years, float)
    return -np.expm1(-span * np.log1p(discount_rate)) / discount_rate if discount_rate else span


@dataclass(frozen=True)
class Appraisal:
    """Present values. `benefit` and `pays` are None where lives are saved and no ICAF prices them."""

    cost: float
    benefit: float | None
    pays: bool | None
    cost_per_life: float


def appraise(
    first_cost: float,
    annual_cost: float = 0.0,
    *,
    lives_saved: float = 0.0,
    loss_avoided: float = 0.0,
    icaf: float | None = None,
    discount_rate: float = 0.03,
    years: float = 50.0,
) -> Appraisal:
    """A measure pays if first cost + phi x annual cost <= phi x (lives saved x ICAF + loss avoided), both a year.

    The cost per life is the cost over the discounted lives, so that it compares directly with the ICAF.
    """
    phi = float(annuity_factor(discount_rate, years))
    cost = first_cost + phi * annual_cost
    benefit = None if icaf is None and lives_saved else phi * (lives_saved * (icaf or 0) + loss_avoided)
    per_life = cost / (phi * lives_saved) if lives_saved > 0 else np.inf
    return Appraisal(cost, benefit, None if benefit is None else bool(cost <= benefit), per_life)


@dataclass(frozen=True)
class DesignOptimum:
    """Costs at each design acceleration. `at_edge` says that the best lies at an end of the hazard curve."""

    pga_g: np.ndarray
    construction: np.ndarray
    expected_failure: np.ndarray
    best_pga_g: float
    best_cost: float
    at_edge: bool


def optimal_design(
    hazard: HazardCurve,
    base_cost: float,
    cost_per_g: float,
    failure_cost: float,
    discount_rate: float = 0.03,
    years: float = 50.0,
    overstrength: float = 1.0,
) -> DesignOptimum:
    """Minimise C0 (1 + c a) + rate(PGA > overstrength x a) x Cf x (1 - exp(-gamma T)) / gamma, gamma = ln(1 + r)."""
    levels = hazard.levels[hazard.rates > 0]
    capacity = np.geomspace(levels[0], levels[-1], 2001)
    gamma = np.log1p(discount_rate)
    design = capacity / overstrength
    construction = base_cost * (1 + cost_per_g * design)
    failure = hazard.rate_at(capacity) * failure_cost * (-np.expm1(-gamma * years) / gamma if gamma else years)
    best = int(np.argmin(construction + failure))
    cost = float(construction[best] + failure[best])
    return DesignOptimum(design, construction, failure, float(design[best]), cost, best in (0, len(design) - 1))
