"""From the labels in a building table to building classes."""

from collections.abc import Collection
from dataclasses import dataclass

from exposure import classes as hazus
from exposure.classes import BuildingClass
from exposure.gem import from_gem, gem_height
from regional.errors import refusal, some
from regional.readers.files.access import Reading
from regional.readers.files.tables.formats import read_table
from regional.settings.inputs import Exposure

Mapping = dict[str, list[tuple[str, float]]]


class Unresolved(Exception):
    """A label that gives no class: the cause, and the remedy."""


def _key(label: str) -> str:
    return "".join(label.casefold().split())


def read_mapping(reading: Reading, settings: Exposure) -> Mapping:
    """The user's labels, each with weighted targets."""
    mapping: Mapping = {}
    if isinstance(settings.mapping, str):
        table = read_table(reading, settings.mapping, "[exposure] mapping")
        if table.has("loss_type"):
            kinds = table.text(table.need("loss type", ("losstype",)))
            table = table.subset((kinds == "occupants") | (kinds == "*") | (kinds == ""))
        source = table.need("your labels", ("taxonomy", "from", "label", "source"))
        target = table.need(
            "the classes", ("riskid", "conversion", "to", "class", "hazus", "buildingtype", "hazusclass")
        )
        weight = table.find(("weight", "share"))
        with reading.log.stage():
            weights = table.numbers(weight, 0, kind="share").tolist() if weight else [1.0] * len(table)
        for label, name, share in zip(table.text(source), table.text(target), weights, strict=True):
            mapping.setdefault(_key(label), []).append((name, share))
    elif settings.mapping:
        mapping = {_key(k): [(v, 1.0)] if isinstance(v, str) else list(v.items()) for k, v in settings.mapping.items()}
    totals = {label: sum(weight for _, weight in targets) for label, targets in mapping.items()}
    if wrong := [
        f"{label} ({total:g})" for label, total in totals.items() if min(abs(total - 1), abs(total / 100 - 1)) > 0.0101
    ]:
        place = settings.mapping if isinstance(settings.mapping, str) else "[exposure] mapping"
        raise refusal(place, f"the weights do not sum to 1 for {some(wrong)}", "Correct them")
    return {label: [(name, weight / totals[label]) for name, weight in targets] for label, targets in mapping.items()}


@dataclass
class Classifier:
    """`functions` names the user's own damage functions, or is None for Hazus."""

    reading: Reading
    settings: Exposure
    mapping: Mapping
    functions: Collection[str] | None

    def knows(self, label: str) -> bool:
        if _key(label) in self.mapping:
            return True
        return (
            self._function(label) is not None
            if self.functions is not None
            else bool(hazus.parse_label(label) or from_gem(label))
        )

    def resolve(self, label: str, storeys: float | None, stated: str, dated: str) -> list[tuple[BuildingClass, float]]:
        """Weighted classes. `stated` is the row's own code level and `dated` that of its year built, or ""."""
        targets = self.mapping.get(_key(label), [(label, 1.0)])
        return [(self._one(name, storeys, stated, dated), weight) for name, weight in targets if weight > 0]

    def _function(self, label: str) -> str | None:
        names = self.functions or ()
        return label if label in names else next((name for name in names if _key(name) == _key(label)), None)

    def _one(self, label: str, storeys: float | None, stated: str, dated: str) -> BuildingClass:
        if self.functions is not None:
            if (function := self._function(label)) is None:
                raise Unresolved(
                    "classes with no function in [vulnerability] file",
                    "Add them there, or map them with [exposure] mapping",
                )
            return BuildingClass(function)
        log = self.reading.log
        parsed = hazus.parse_label(label)
        gem = None if parsed else from_gem(label, storeys)
        if gem:
            log.assume("GEM taxonomy strings are mapped to Hazus classes by the default table in the input guide.")
            if storeys is None and not gem_height(label):
                log.warn(
                    "Some GEM strings give no height, and count as low-rise. Name a column with [exposure] storeys."
                )
        structure, own = parsed or gem or ("", None)
        if not structure:
            raise Unresolved(
                "unknown building classes", 'Use Hazus types such as "URML", or map them with [exposure] mapping'
            )
        name = hazus.with_storeys(structure, storeys)
        if name is None:
            raise Unresolved("classes that need a height", "Add L, M or H to them, or a column of storeys")
        if parsed and own and stated and own != stated:
            raise Unresolved("classes whose label and column give different code levels", "Keep one of the two")
        level = stated or own or dated or self.settings.code_level
        if level is None:
            raise Unresolved(
                "classes with no code level", 'Set [exposure] code_level = "pre", or add a column of levels or years'
            )
        building = BuildingClass(name, level)
        if building.permitted:
            return building
        if stated or own or dated:
            log.warn(f"Hazus has no {name} above low code, so those buildings count as low code.")
            return BuildingClass(name, "low")
        replaced = building.built_to(level, hazus.REPLACEMENTS | self.reading.study.vulnerability.replacements)
        log.warn(f"A {level} code does not permit {name}, so {replaced.type} stands in for it.")
        return replaced
