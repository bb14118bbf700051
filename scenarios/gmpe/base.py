"""What a ground-motion model declares, and the terms that it is given."""

import csv
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from scenarios.imt import period_s

Row = dict[str, float]


@dataclass(frozen=True)
class Context:
    """Earthquake and site terms, as numbers or arrays that broadcast. Only a model's declared distances are set."""

    magnitude: Any
    rake: Any = 0.0
    dip: Any = 90.0
    hypocentre_depth_km: Any = 10.0
    top_km: Any = 0.0
    vs30: Any = 760.0
    rrup_km: Any = None
    rjb_km: Any = None
    rhypo_km: Any = None
    repi_km: Any = None
    rx_km: Any = None


class GroundMotionModel:
    """Subclass this, set the attributes, define `ln_median` and `sigma`, and call `register_model`."""

    #: The name in study files.
    name: str
    #: The distances of `Context` that the model reads.
    distances: tuple[str, ...] = ("rrup_km",)
    #: The rock that a model without a site term predicts for, in m/s. None means that it reads `Context.vs30`.
    reference_vs30: float | None = None
    magnitude_range: tuple[float, float] = (4.0, 8.5)
    max_distance_km: float = 300.0
    vs30_range: tuple[float, float] = (150.0, 1500.0)
    #: Where its own site term jumps, in m/s.
    vs30_steps: tuple[float, ...] = ()

    def ln_median(self, imt: str, context: Context) -> np.ndarray:
        """ln of the median in g (PGV in cm/s) for "PGA", "PGV" or "SA(period)". Raise KeyError for one it lacks."""
        raise NotImplementedError

    def sigma(self, imt: str, context: Context) -> np.ndarray | float:
        """The total standard deviation, in natural-log units."""
        raise NotImplementedError

    def tau(self, imt: str, context: Context) -> np.ndarray | float | None:
        """The between-event part of sigma, or None if the model gives the total only."""
        return None

    def signature(self, earthquake: Context) -> Hashable | None:
        """A value that is equal for earthquakes that shake alike at equal distance and Vs30.

        Events with one signature share one table, which is far faster. None evaluates every event at every site.
        """
        return None


@cache
def coefficients(table: str) -> dict[str, Row]:
    lines = (files("scenarios.gmpe") / "coefficients" / f"{table}.csv").read_text().splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return {row.pop("imt"): {key: float(value) for key, value in row.items()} for row in rows}


def at_period(table: str, imt: str, equation: Callable[[Row], Any]) -> Any:
    """Evaluate an equation on a table's row for `imt`, or between two rows, linearly in ln T."""
    rows = coefficients(table)
    if imt in rows:
        return equation(rows[imt])
    periods = {period_s(name): row for name, row in rows.items() if name.startswith("SA")}
    period = period_s(imt)
    if not imt.startswith("SA") or not min(periods) <= period <= max(periods):
        raise KeyError(imt)
    below, above = max(p for p in periods if p <= period), min(p for p in periods if p > period)
    share = np.log(period / below) / np.log(above / below)
    return (1 - share) * equation(periods[below]) + share * equation(periods[above])
