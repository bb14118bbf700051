"""The kinds of value that sections share."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from exposure.classes import parse_code_level
from regional.settings.frames import TableName
from scenarios.sources import scaling


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, validate_by_name=True, validate_assignment=True)

    def given(self, *keys: str) -> list[str]:
        """Those of the keys that have a value."""
        return [key for key in keys if getattr(self, key) is not None]

    def require_one(self, *keys: str) -> None:
        if len(self.given(*keys)) != 1:
            found = " and ".join(self.given(*keys)).replace("class_", "class")
            choices = ", ".join(key.rstrip("_") for key in keys)
            raise ValueError(f"{found + ' exclude each other' if found else 'a key is missing'}. Give one of {choices}")


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _level(value: Any) -> Any:
    return (parse_code_level(value) or value) if isinstance(value, str) else value


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("true or false is not a number. Give a number")
    return value


def _time(value: Any) -> Any:
    return value.lower().replace(" ", "") if isinstance(value, str) else value


Number = Annotated[float, BeforeValidator(_no_boolean)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Magnitude = Annotated[Number, Field(ge=3, le=9.6)]
Dip = Annotated[Number, Field(gt=0, le=90)]
Rake = Annotated[Number, Field(ge=-180, le=180)]
Depth = Annotated[Number, Field(ge=0, le=700)]
Vs30 = Annotated[Number, Field(ge=50, le=4000)]
LonLat = tuple[Annotated[float, Field(ge=-180, le=360)], Annotated[float, Field(ge=-90, le=90)]]
Names = Annotated[list[str], BeforeValidator(_listed)]
TableNames = Annotated[list[TableName], BeforeValidator(_listed)]
CodeLevel = Annotated[Literal["pre", "low", "moderate", "high"], BeforeValidator(_level)]
Time = Annotated[Literal["2am", "2pm", "5pm", "night", "day", "transit", "average"], BeforeValidator(_time)]
Scaling = Literal[tuple(scaling.RELATIONS)]  # type: ignore[valid-type]
Factor = Share | dict[str, Share]


def summing_to_one(weights: dict[str, float], what: str) -> dict[str, float]:
    """Weights in fractions or percent, scaled to sum to exactly one."""
    total = sum(weights.values())
    if not any(abs(total / whole - 1) <= 0.0101 for whole in (1, 100)):
        raise ValueError(f"the {what} sum to {total:g}. Make them sum to 1, or to 100")
    return {name: weight / total for name, weight in weights.items()}


class HazardFile(Section):
    """The keys of every section that can read hazard curves."""

    hazard_curve: TableNames = []
    hazard_site: str | None = None
    hazard_years: Positive | None = None
    hazard_units: Literal["g", "%g", "m/s2", "cm/s2"] | None = None
