"""The curves, bands and scenario points of the page's F-N charts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from regional.report.page.arrays import Arrays
from regional.report.page.map_data import positions
from regional.report.tables import deaths_grid, extrapolated
from regional.risk.criteria import Criteria
from regional.risk.curves import EventCurve
from regional.routes.outcomes import Judged
from regional.steps.findings import Findings
from regional.wording import ZONE_NAMES, figures, large


@dataclass
class ChartData:
    found: Findings
    arrays: Arrays

    def _curve(self, judged: Judged, deaths: np.ndarray, kind: str = "stock") -> dict[str, Any]:
        levels, inside = self.found.stocks.levels if self.found.stocks else [], ~extrapolated(judged, deaths)
        curve = {
            "name": judged.name,
            "kind": "published" if judged.method == "published" else kind,
            "method": judged.method,
            "level": levels.index(judged.code_level) if judged.code_level in levels else 0,
            "rate": self.arrays.add(judged.curve.rate(deaths)),
            "fitted": [deaths[inside].min(initial=deaths[-1]), deaths[inside].max(initial=1)],
            "verdict": ZONE_NAMES[judged.verdict.zone],
            "pll": figures(judged.curve.pll),
        }
        if isinstance(judged.curve, EventCurve):
            curve["interval"] = [self.arrays.add(bound) for bound in judged.curve.interval(deaths)]
        return curve

    def document(self) -> dict[str, Any]:
        found, deaths = self.found, deaths_grid(self.found)
        route = found.mapped

        def bands(criteria: Criteria) -> dict[str, float]:
            return {
                "top": float(criteria.upper(1)),
                "slope": criteria.b,
                "limit": criteria.max_deaths,
                "people": criteria.population,
            }

        treatments = [
            *(route.options if route else ()),
            *(plan.confirmed for plan in found.plans if plan.facts["retrofits"]),
        ]
        by_model = [curve.rate(deaths) for curve in ((found.events and found.events.by_model) or {}).values()]
        chart = {
            "deaths": deaths,
            "bands": bands(found.criteria),
            "headline": found.headline.today.method if found.headline else "published",
            "curves": [self._curve(j, deaths) for j in found.curves]
            + [self._curve(j, deaths, "treatment") for j in treatments],
            "models": [self.arrays.add(bound(by_model, axis=0)) for bound in (np.min, np.max)] if by_model else None,
            "districts": [
                {
                    "name": curves[0].name,
                    "bands": bands(curves[0].criteria),
                    "curves": [self._curve(j, deaths) for j in curves],
                }
                for curves in (route.districts if route else ())
            ],
            "scenarios": [],
        }
        if found.scenarios and found.stocks:
            rows = found.tables["scenarios"].iloc[: len(found.scenarios.scenarios)]
            chart["scenarios"] = [
                {
                    "name": f"{row.source}, M {row.magnitude:.1f}",
                    "detail": f"{row.model}, once in {large(row.return_period)} years",
                    "rate": 1 / row.return_period,
                    "magnitude": row.magnitude,
                    "deaths": totals[: len(found.stocks.levels)],
                    "at": positions(self.found, np.array([[row.lon, row.lat]]))[0],
                    "outline": positions(self.found, scenario.rupture.outline()),
                }
                for row, totals, scenario in zip(
                    rows.itertuples(), found.scenarios.totals, found.scenarios.scenarios, strict=True
                )
            ]
        return chart
