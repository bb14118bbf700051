"""What the steps found, as the report reads it."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from exposure.model import Exposure
from regional.decisions.costs import DesignOptimum
from regional.readers.inputs import Inputs
from regional.risk.criteria import Criteria
from regional.risk.logic_tree import Tree
from regional.risk.region import Region
from regional.routes.annual_losses import AnnualLoss
from regional.routes.event_route import EventRun
from regional.routes.one_earthquake import Impact
from regional.routes.outcomes import Judged, Route
from regional.routes.paper_route import MatchedSet
from regional.routes.rated_route import RatedSet
from regional.routes.stocks import Stocks
from regional.steps.decisions.plan import Plan


@dataclass(frozen=True)
class Findings:
    """`results` holds what each step gives, or None; `tables` go by the names of their CSV files."""

    inputs: Inputs
    stocks: Stocks | None
    results: dict[str, Any]
    tables: dict[str, pd.DataFrame]

    @property
    def region(self) -> Region:
        assert self.inputs.region is not None, "only a study with units has maps and tables by unit"
        return self.inputs.region

    @property
    def exposure(self) -> Exposure:
        return self.region.exposure

    @property
    def criteria(self) -> Criteria:
        assert self.inputs.criteria is not None, "only a study with people has curves"
        return self.inputs.criteria

    @property
    def impacts(self) -> list[Impact]:
        return self.results["impacts"] or []

    @property
    def published(self) -> list[Judged]:
        return self.results["published"] or []

    @property
    def scenarios(self) -> MatchedSet | RatedSet | None:
        return self.results["scenarios"]

    @property
    def events(self) -> EventRun | None:
        return self.results["events"]

    @property
    def headline(self) -> Route | None:
        """The route that gives the verdict."""
        return self.results["route"]

    @property
    def losses(self) -> dict[str, AnnualLoss]:
        return self.events.losses if self.events else {}

    @property
    def tree(self) -> Tree | None:
        return self.results["tree"]

    @property
    def plans(self) -> list[Plan]:
        return self.results["plans"] or []

    @property
    def design(self) -> DesignOptimum | None:
        return self.results["design"]

    @property
    def grades(self) -> pd.DataFrame | None:
        return self.results["grades"]

    @property
    def routes(self) -> list[Route]:
        return [run.route for run in (self.scenarios, self.events) if run and run.route]

    @property
    def mapped(self) -> Route | None:
        """The headline, if it knows where the deaths fall."""
        return self.headline if self.headline and self.headline.by_unit is not None else None

    @property
    def curves(self) -> list[Judged]:
        return [judged for route in self.routes for judged in route.curves] + self.published

    @property
    def drawn_curves(self) -> list[Judged]:
        """Those that have a verdict. The others are only listed, with the reason."""
        return [judged for judged in self.curves if judged.zone]
