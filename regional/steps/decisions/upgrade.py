"""[upgrade]: how far to raise a stock of houses (ISO 13824, annex H)."""

import numpy as np

from regional.decisions.upgrade import Cohort, UpgradeTerms, upgrade_study
from regional.errors import Log
from regional.routes.hazard_supply import HazardSupply
from regional.settings import decisions
from regional.steps.step import Found, Step
from scenarios.hazard import PGV_PER_SA10, HazardCurve
from scenarios.imt import SA10


def check(hazards: HazardSupply) -> None:
    hazards.request("upgrade", ["PGV" if hazards.offers("upgrade", "PGV") else SA10])


def _pgv(hazards: HazardSupply, log: Log) -> HazardCurve:
    ((imt, curve),) = hazards.curves("upgrade").items()
    if imt == "PGV":
        return curve
    log.assume(f"Peak velocity is {PGV_PER_SA10:.1f} cm/s for each g of SA(1.0), as in Hazus.")
    return HazardCurve(curve.levels * PGV_PER_SA10, curve.rates)


def run(settings: decisions.Upgrade, hazards: HazardSupply, log: Log) -> Found:
    keys = {"people_per_house", "floor_area_m2", "at_home", "years", "rebuilt_share", *settings.prices}
    costs = "" if settings.prices else ", and its costs in yen"
    log.assume(
        "The upgrade study uses the damage and fatality functions of ISO 13824 annex H for Japanese timber "
        f"houses{costs}."
    )
    cohorts = [Cohort(**cohort.model_dump()) for cohort in settings.cohort]
    targets, shares = np.arange(0, 16) / 10, np.arange(0, 11) / 10
    terms = UpgradeTerms(**settings.model_dump(include=keys))
    return Found(tables={"upgrade": upgrade_study(cohorts, _pgv(hazards, log), terms, targets, shares)})


STEP = Step("upgrade", run, checks=(check,))
