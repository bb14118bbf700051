"""The few numbers that are fitted to real earthquakes, by scripts/fit_forecast.py."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files


@dataclass(frozen=True)
class Fitted:
    """`easing` moves the motion at which a weak class collapses from PAGER's (0) to that of the best of them (1).

    `wide_weight` is that of the wide fragility curves in a forecast, and `empirical_weight` that of PAGER's empirical
    toll. The errors are coefficients of variation, beyond the scatter of shaking: without that toll, and with it.
    """

    easing: float
    wide_weight: float
    error_alone: float
    empirical_weight: float
    error_with_empirical: float


@cache
def fitted() -> Fitted:
    return Fitted(**json.loads((files("regional.damage") / "data" / "fitted.json").read_text()))
