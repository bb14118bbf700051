"""The building stocks that a run compares: today's, each code level, and those of options and plans."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from exposure import classes as hazus
from exposure.classes import CODE_LEVELS, BuildingClass
from exposure.model import Period
from regional.damage.fragility import UserFragility
from regional.damage.vulnerability import Vulnerability
from regional.errors import refusal, some, suggest
from regional.readers import limits
from regional.readers.table import key_of
from regional.risk.kernel import LossTables, Stock
from regional.risk.tally import Counter, Layout, Move
from regional.routes.inputs import Inputs
from regional.settings.decisions import Option, Retrofit

AS_BUILT = "as_built"


@dataclass
class Stocks:
    """`levels` names the reported stocks, today's first. `candidates` describes the layout's, row by row."""

    stocks: list[Stock]
    levels: list[str]
    layout: Layout
    districts: list[str] = field(default_factory=list)
    option_costs: list[float] = field(default_factory=list)
    option_people: list[float] = field(default_factory=list)
    candidates: pd.DataFrame = field(default_factory=pd.DataFrame)
    measures: tuple[str, ...] | None = None

    @classmethod
    def today(cls, inputs: Inputs) -> "Stocks":
        level = inputs.region.code_level
        return cls(
            [inputs.region.classes], [level if level in CODE_LEVELS else AS_BUILT], Layout.plain(len(inputs.sites))
        )

    @property
    def district_of_unit(self) -> np.ndarray:
        return self.layout.district_of_zone[self.layout.zone]

    def index(self, stock: Stock) -> int:
        if stock not in self.stocks:
            self.stocks.append(stock)
        return self.stocks.index(stock)

    def imts(self, vulnerability: Vulnerability) -> tuple[str, ...]:
        """The measures of shaking in the fields: those that the stocks need, unless `measures` fixes more."""
        return self.measures or vulnerability.imts(building for stock in self.stocks for building in stock)

    def counter(self, vulnerability: Vulnerability, periods: Sequence[Period]) -> Counter:
        """Counts deaths."""
        imts = self.imts(vulnerability)
        tables = [
            LossTables(
                vulnerability.fragility,
                self.stocks,
                imts,
                [partial(vulnerability.deaths, indoors=p.indoors)] * len(self.stocks),
            )
            for p in periods
        ]
        return Counter(tables, periods, self.layout)

    def ceilings(self, vulnerability: Vulnerability, periods: Sequence[Period]) -> np.ndarray:
        """Deaths with every building at complete damage, shape (zones, stocks, classes)."""
        zones, total = len(self.layout.district_of_zone), 0
        for period in periods:
            people = np.column_stack([np.bincount(self.layout.zone, column, zones) for column in period.people.T])
            worst = np.array([[vulnerability.ceiling(one, period.indoors) for one in stock] for stock in self.stocks])
            total = total + period.weight * people[:, None] * worst
        return np.asarray(total)


def build_stocks(inputs: Inputs) -> Stocks:
    study, log, exposure = inputs.study, inputs.log, inputs.region
    stocks = Stocks.today(inputs)
    if not study.has_stock_curve:
        return stocks
    wanted = {
        *(study.scenarios.code_levels if study.scenarios else ()),
        *((study.events and study.events.code_levels) or ()),
    }
    if wanted and not inputs.vulnerability.is_hazus:
        log.warn("The study's own damage functions have no code levels, so code_levels is ignored.")
    elif wanted:
        replacements = hazus.REPLACEMENTS | study.vulnerability.replacements
        for level in (level for level in CODE_LEVELS if level in wanted and level != stocks.levels[0]):
            stocks.stocks.append(tuple(one.built_to(level, replacements) for one in exposure.classes))
            stocks.levels.append(level)
        swaps = sorted(
            {f"{one.type} by {replacements[one.type]}" for one in exposure.classes if one.type in replacements}
        )
        if swaps and wanted & {"moderate", "high"}:
            log.assume(f"A stock built to moderate or high code replaces {', '.join(swaps)}.")

    district = np.zeros(len(exposure.units), int)
    if len(exposure.groups.columns):
        district, names = pd.factorize(exposure.groups.iloc[:, 0], sort=True)
        limits.check("[exposure] group_by", "districts", len(names), "Put a coarser grouping first")
        stocks.districts = list(names)
    with log.stage():
        inside = [_area_mask(inputs, option) for option in study.option]
    code = district
    for mask in inside:
        code = pd.factorize(2 * code + mask, sort=True)[0]
    _, first, zone = np.unique(code, return_index=True, return_inverse=True)
    stocks.layout = Layout(zone.astype(np.int32), district[first], len(stocks.levels))

    options = []
    with log.stage():
        for option, mask in zip(study.option, inside, strict=True):
            with log.collecting():
                options.append(_option(inputs, stocks, option, mask, first))
        candidates = []
        for measure in study.plan.measure if study.plan else ():
            with log.collecting():
                candidates.append(_candidates(inputs, stocks, measure, district))
    stocks.layout = replace(stocks.layout, options=tuple(options))
    if candidates:
        stocks.candidates = pd.concat(candidates, ignore_index=True)
        stocks.layout = replace(stocks.layout, candidates=stocks.candidates[["district", "class", "stock"]].to_numpy())
    return stocks


def _area_mask(inputs: Inputs, option: Option) -> np.ndarray:
    groups, key = inputs.region.groups, f'[[option]] "{option.name}" areas'
    mask = np.ones(len(groups), bool)
    for name, wanted in option.areas.items():
        column = next((one for one in groups.columns if key_of(one) == key_of(name)), None)
        if column is None:
            inputs.log.problem(key, f'"{name}" is not in [exposure] group_by', "Add it there")
            continue
        known = {value.casefold(): value for value in groups[column].unique()}
        for value in (value for value in wanted if value.casefold() not in known):
            inputs.log.problem(key, f'"{name}" has no value "{value}"', suggest(value, known.values()))
        mask &= groups[column].isin([known.get(value.casefold()) for value in wanted]).to_numpy()
    return mask


def _retrofitted(inputs: Inputs, retrofit: Retrofit, key: str) -> Stock:
    """Each class after the retrofit. A code level is never lowered."""
    classes, fragility = inputs.region.classes, inputs.vulnerability.fragility

    def names(one: BuildingClass) -> set[str]:
        return {key_of(name) for name in (one.type, one, hazus.TYPES.get(one.type, one.type))}

    for label in retrofit.classes:
        if not any(key_of(label) in names(one) for one in classes):
            raise refusal(key, f'the exposure has no class "{label}"', suggest(label, [one.type for one in classes]))
    chosen = [not retrofit.classes or bool(names(one) & set(map(key_of, retrofit.classes))) for one in classes]
    if isinstance(fragility, UserFragility):
        if retrofit.to is None or retrofit.to not in fragility.curves or retrofit.code_level:
            raise refusal(
                key, "the study's own functions have no code levels", f"Set to = one of {some(list(fragility.curves))}"
            )
        return tuple(BuildingClass(retrofit.to) if pick else one for one, pick in zip(classes, chosen, strict=True))
    target, level = hazus.parse_label(retrofit.to or "") or (None, None)
    if retrofit.to and target not in hazus.TYPES:
        raise refusal(key, f'"{retrofit.to}" is no Hazus type', suggest(retrofit.to, hazus.TYPES))
    replacements = hazus.REPLACEMENTS | inputs.study.vulnerability.replacements

    def after(one: BuildingClass) -> BuildingClass:
        raised = max(one.code_level, retrofit.code_level or level or "pre", key=CODE_LEVELS.index)
        return BuildingClass(target or one.type).built_to(raised, replacements)

    return tuple(after(one) if pick else one for one, pick in zip(classes, chosen, strict=True))


def _prices(inputs: Inputs, retrofit: Retrofit, key: str) -> np.ndarray:
    """The cost of retrofitting everything, shape (units, classes)."""
    exposure = inputs.region
    cost = exposure.occupants * (retrofit.cost_per_person or 0.0)
    if retrofit.cost_per_building is not None:
        if exposure.buildings is None:
            raise refusal(
                key,
                "the exposure has no building counts",
                "Give [exposure] people_per_building, or use cost_per_person",
            )
        cost = cost + exposure.buildings * retrofit.cost_per_building
    if retrofit.cost_share_of_value is not None:
        if exposure.values is None:
            raise refusal(key, "the exposure has no values", "Give [exposure] value, or use cost_per_person")
        values = exposure.values
        np.add.at(cost, (values["unit"], values["class"]), values["value"] * retrofit.cost_share_of_value)
    if retrofit.cost_per_building or retrofit.cost_share_of_value:
        free = exposure.occupants[cost == 0].sum()
        if free > 0:
            inputs.log.warn(
                f"{key}: the buildings of {free:,.0f} people have no count or value, so their retrofit costs nothing."
            )
    return cost


def _changed(inputs: Inputs, stock: Stock, key: str) -> np.ndarray:
    changed = np.array([new != old for new, old in zip(stock, inputs.region.classes, strict=True)])
    if not changed.any():
        raise refusal(
            key,
            "it changes no building: they are all at least that good already",
            "Choose a better class or code level",
        )
    return changed


def _option(
    inputs: Inputs, stocks: Stocks, option: Option, mask: np.ndarray, first_of_zone: np.ndarray
) -> tuple[Move, ...]:
    key, cost, people = f'[[option]] "{option.name}"', option.cost or 0.0, 0.0
    moves: tuple[Move, ...] = ()
    if option.given("to", "code_level"):
        stock = _retrofitted(inputs, option, key)
        share = option.share * _changed(inputs, stock, key)
        cost += float(_prices(inputs, option, key)[mask].sum(axis=0) @ share)
        people = float(inputs.region.occupants[mask].sum(axis=0) @ share)
        moves = (Move(stocks.index(stock), np.outer(mask[first_of_zone], share)),)
    stocks.option_costs.append(cost)
    stocks.option_people.append(people)
    return moves


def _candidates(inputs: Inputs, stocks: Stocks, measure: Retrofit, district: np.ndarray) -> pd.DataFrame:
    key = f'[[plan.measure]] "{measure.name}"'
    stock = _retrofitted(inputs, measure, key)
    people, cost = (
        pd.DataFrame(matrix).groupby(district).sum().to_numpy()
        for matrix in (inputs.region.occupants, _prices(inputs, measure, key))
    )
    where, building = np.nonzero((people > 0) & _changed(inputs, stock, key))
    columns = {"district": where, "class": building, "stock": stocks.index(stock), "measure": measure.name}
    return pd.DataFrame(columns | {"people": people[where, building], "cost": cost[where, building]})
