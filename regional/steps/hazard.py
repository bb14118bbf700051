"""[hazard]: the curves that the study or its steps want from the sources."""

import numpy as np
import pandas as pd

from regional.errors import Log, refusal
from regional.routes.hazard_supply import HazardSupply
from regional.settings import results
from regional.steps.step import Found, Step
from scenarios.hazard import Hazard
from scenarios.shaking import ModelSet


def check(settings: results.Hazard, hazards: HazardSupply) -> None:
    hazards.request_spectrum()


def run(hazards: HazardSupply, models: ModelSet, log: Log) -> Found:
    if (hazard := hazards.compute()) is None:
        return Found()
    site = hazards.site
    log.assume(
        f"Hazard from the sources is for {site.lon[0]:.3f}, {site.lat[0]:.3f} on Vs30 {site.vs30[0]:g} m/s, with "
        f"residuals cut at {hazards.truncation:g} sigma and sources within {models.reach_km:g} km."
    )
    if any(np.count_nonzero(curve.rates) < 2 for curve in hazard.curves.values()):
        remedy = (
            "Check the CRS and whether longitude and latitude are swapped, or raise [ground_motion] max_distance_km"
        )
        raise refusal("[sources] file", "no source is near enough to give any hazard", remedy)
    return Found(tables=_tables(hazard, np.array(hazards.settings.return_periods, float)))


def _tables(hazard: Hazard, periods: np.ndarray) -> dict[str, pd.DataFrame]:
    """The curves, and their uniform hazard spectra in a layout that `hazard_curve` reads."""
    curves = [
        pd.DataFrame({"imt": imt, "level": curve.levels, "rate": curve.rates}).assign(
            rate_without_scatter=hazard.median_curves[imt].rates
        )
        for imt, curve in hazard.curves.items()
    ]
    spectra = {imt: curve.level_at(1 / periods) for imt, curve in hazard.curves.items()}
    return {
        "hazard_curves": pd.concat(curves, ignore_index=True),
        "hazard_spectra": pd.DataFrame({"return_period": periods} | spectra),
    }


STEP = Step("hazard", run, checks=(check,), always=True)
