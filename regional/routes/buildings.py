"""Decisions about buildings rather than the region's curve: code review, grades, the register, design and upgrading."""

from dataclasses import replace

import numpy as np
import pandas as pd

from exposure.classes import BuildingClass, hazus_classes
from exposure.model import Period
from regional.decisions import grades
from regional.decisions.adequacy import code_adequacy
from regional.decisions.costs import DesignOptimum, optimal_design
from regional.decisions.proportional import RetrofitRules, assess_retrofit
from regional.decisions.upgrade import Cohort, UpgradeTerms, upgrade_study
from regional.risk.individual import Spectra
from regional.risk.kernel import LossTables, Rate
from regional.risk.tally import Counter, Layout
from regional.routes import hazard
from regional.routes.hazard import Hazards
from regional.routes.inputs import Inputs
from regional.routes.runner import Runner
from regional.routes.sampling import Sample, with_sampled_betas
from regional.routes.treatment import price_of_life
from regional.settings import decisions
from regional.wording import percent
from scenarios.shaking import moved_to_soil


def _on_soil(inputs: Inputs, rock: Spectra, vs30: float) -> Spectra:
    method = inputs.study.soil.amplification if inputs.study.soil else "ss14"
    return replace(rock, motion=moved_to_soil(rock.motion, hazard.rock_vs30(inputs), vs30, method))


def _warn_extrapolated(inputs: Inputs, what: str, share: float) -> None:
    if share > 0.1:
        inputs.log.warn(
            f"Typically {percent(share)} of {what} comes from beyond the end of the hazard curve, extended "
            "along its last "
            "slope. Give a longer curve, or let the sources supply it."
        )


def review_code(inputs: Inputs, settings: decisions.CodeReview, hazards: Hazards) -> pd.DataFrame:
    exposure, vulnerability = inputs.region, with_sampled_betas(inputs, inputs.vulnerability)
    vs30 = settings.vs30 or hazard.rock_vs30(inputs)
    if settings.vs30 is None and inputs.vs30 is not None:
        vs30 = float(np.quantile(inputs.vs30, 0.5, weights=inputs.people, method="inverted_cdf"))
    inputs.log.assume(
        f"The code review is for Vs30 {vs30:g} m/s, with uniform hazard spectra that last as long as M "
        f"{settings.magnitude:g}."
    )
    spectra = _on_soil(inputs, Spectra.from_curves(hazards.curves("code_review")), vs30)
    classes = hazus_classes() if vulnerability.is_hazus else list(exposure.classes)
    indoors = sum(period.weight * period.indoors for period in exposure.periods)
    usable = [one for one in classes if vulnerability.covers(one)]
    table = code_adequacy(
        usable,
        vulnerability,
        spectra,
        settings.magnitude,
        indoors,
        inputs.study.criteria.individual_risk,
        settings.collapse_rate,
    )
    people = dict(zip(exposure.classes, exposure.residents.sum(axis=0), strict=True))
    table.insert(2, "people", [people.get(one, 0.0) for one in usable])
    _warn_extrapolated(inputs, "the collapse rates", float(table["extrapolated_share"][table["people"] > 0].median()))
    return table


def grade_table(collapse_rate: np.ndarray, loss_ratio: np.ndarray, settings: decisions.Grades) -> pd.DataFrame:
    """The envelope over both measures. Years are blank where a grade never falls."""
    grading = grades.envelope(
        grades.grade(collapse_rate, settings.collapse_limits, settings.reference_years),
        grades.grade(loss_ratio, settings.loss_limits, settings.reference_years),
    )
    years = {"years_to_c": grading.years_to_c, "years_to_d": grading.years_to_d}
    return pd.DataFrame({"grade": grading.at(0), **years}).replace(np.inf, np.nan)


def grade_region(
    inputs: Inputs, settings: decisions.Grades, hazards: Hazards, sample: Sample | None, runner: Runner
) -> pd.DataFrame:
    """Each unit's collapse rate and annual loss ratio, as the mean over its residents' buildings, and its grade."""
    exposure, vulnerability = inputs.region, with_sampled_betas(inputs, inputs.vulnerability)
    mix = np.where(inputs.people[:, None] > 0, exposure.residents, exposure.residents.sum(axis=0))
    mix = mix / mix.sum(axis=1, keepdims=True)

    def loss(building: BuildingClass, response: np.ndarray) -> np.ndarray:
        return vulnerability.repair_ratios(building, response, "RES1").sum(axis=-1)

    rates: list[Rate] = [vulnerability.complete]
    if vulnerability.has_repair_costs(exposure.classes):
        rates.append(loss)
    inputs.log.assume(
        "A unit's grade is that of its residents' average building, repaired like a house. Its worst "
        "buildings grade lower."
    )
    annual = np.full((len(mix), 2), np.nan)
    if sample is not None and sample.events is not None:
        tables = LossTables(sample.vulnerability(inputs).fragility, [exposure.classes] * len(rates), sample.imts, rates)
        counter = Counter([tables], [Period("", 1.0, mix, 1.0)], Layout.plain(len(mix), len(rates)))
        annual[:, : len(rates)] = sample.count("Grades", counter, runner).by_unit
    else:
        magnitude = (inputs.study.code_review or decisions.CodeReview()).magnitude
        inputs.log.assume(
            f"Grades use the one hazard curve on each unit's soil, with shaking that lasts as long as M {magnitude:g}."
        )
        rock, shares = Spectra.from_curves(hazards.curves("grades")), []
        soils, soil = np.unique(
            [float(f"{value:.2g}") for value in inputs.sites.vs30]
            if len(set(inputs.sites.vs30)) > 50
            else inputs.sites.vs30,
            return_inverse=True,
        )
        for number, vs30 in enumerate(soils):
            spectra = _on_soil(inputs, rock, vs30)
            found = np.array(
                [
                    [spectra.annual(vulnerability.fragility, one, rate, magnitude) for rate in rates]
                    for one in exposure.classes
                ]
            )
            annual[soil == number, : len(rates)] = mix[soil == number] @ found[..., 0]
            shares += list(found[:, 0, 1])
        _warn_extrapolated(inputs, "the grades' collapse rates", float(np.median(shares)))
    table = grade_table(annual[:, 0], annual[:, 1], settings)
    return pd.concat([pd.DataFrame({"collapse_rate": annual[:, 0], "loss_ratio": annual[:, 1]}), table], axis=1)


def assess_register(register: pd.DataFrame, settings: decisions.Register, limits: decisions.Grades) -> pd.DataFrame:
    """The register with grades and retrofit duty added, in its own order."""
    rules = RetrofitRules(settings.life_cost, settings.discount_rate, tuple(settings.risk_table))
    graded = grade_table(register["collapse_rate"].to_numpy(), register["loss_ratio"].to_numpy(), limits)
    added = pd.concat([graded, assess_retrofit(register, rules), register["notes"]], axis=1)
    own = register.drop(columns="notes")
    return pd.concat([own.rename(columns={name: f"{name}_given" for name in added.columns}), added], axis=1)


def optimise_design(inputs: Inputs, settings: decisions.Design, hazards: Hazards) -> DesignOptimum:
    money = inputs.study.economics
    failure = settings.failure_cost + settings.deaths * (price_of_life(inputs) or 0.0)
    inputs.log.assume(
        f"A new building fails when the PGA on rock passes {settings.overstrength:g} times its design value."
    )
    curve = hazards.curves("design")["PGA"]
    best = optimal_design(
        curve, settings.base_cost, settings.cost_per_g, failure, money.discount_rate, money.years, settings.overstrength
    )
    if best.at_edge:
        inputs.log.warn("The cost-optimal design acceleration lies at or beyond an end of the hazard curve.")
    return best


def study_upgrade(inputs: Inputs, settings: decisions.Upgrade, hazards: Hazards) -> pd.DataFrame:
    keys = {"people_per_house", "floor_area_m2", "at_home", "years", "rebuilt_share", *settings.prices}
    costs = "" if settings.prices else ", and its costs in yen"
    inputs.log.assume(
        "The upgrade study uses the damage and fatality functions of ISO 13824 annex H for Japanese timber "
        f"houses{costs}."
    )
    cohorts = [Cohort(**cohort.model_dump()) for cohort in settings.cohort]
    targets, shares = np.arange(0, 16) / 10, np.arange(0, 11) / 10
    return upgrade_study(cohorts, hazards.pgv(), UpgradeTerms(**settings.model_dump(include=keys)), targets, shares)
