"""[economics]: the price of a life, and the present cost and benefit of a treatment."""

from dataclasses import dataclass
from typing import Any

from regional.decisions.costs import appraise, icaf
from regional.errors import Log
from regional.settings import decisions
from regional.steps.step import Found, Step
from regional.wording import large, percent


@dataclass(frozen=True)
class Appraiser:
    """It states an assumption only when a step uses it."""

    money: decisions.Economics
    log: Log

    def price_of_life(self) -> float | None:
        """The ICAF: the user's own, or from the Life Quality Index."""
        money = self.money
        if not (money.gdp_per_person and money.life_expectancy):
            return money.icaf
        value = icaf(money.gdp_per_person, money.life_expectancy, money.work_share)
        amount = f"{large(value)} {money.currency}".strip()
        self.log.assume(f"Averting one death is worth spending {amount}, by the Life Quality Index.")
        return value

    def appraise(
        self, first_cost: float, lives: float, annual_cost: float = 0.0, loss_avoided: float = 0.0
    ) -> dict[str, Any]:
        money = self.money
        self.log.assume(
            f"Costs are the study's assumptions. They and lives are discounted at {percent(money.discount_rate)} "
            f"over {money.years:g} years."
        )
        result = appraise(
            first_cost,
            annual_cost,
            lives_saved=lives,
            loss_avoided=loss_avoided,
            icaf=self.price_of_life(),
            discount_rate=money.discount_rate,
            years=money.years,
        )
        return {
            "lives_saved_per_year": lives,
            "cost": result.cost,
            "benefit": result.benefit,
            "cost_per_life": result.cost_per_life,
            "pays": result.pays,
        }


def run(settings: decisions.Economics, log: Log) -> Found:
    return Found(Appraiser(settings, log))


STEP = Step("economics", run, gives="appraiser")
