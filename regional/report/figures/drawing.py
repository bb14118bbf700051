"""The look of every matplotlib figure."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import FuncFormatter, NullFormatter

from regional.wording import large

# Scripts that matplotlib's own font lacks fall back on these, where they are installed.
_FALLBACKS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Arial Unicode MS",
)
_STYLE: Any = {
    "font.family": ["DejaVu Sans", *(name for name in _FALLBACKS if name in fontManager.get_font_names())],
    "font.size": 10,
    "text.parse_math": False,  # users' names may hold dollar signs
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.hashsalt": "regional",
    "legend.frameon": False,
}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save(drawn: Figure, target: Any, ending: str) -> None:
    """With no date, so that the same figure gives the same bytes."""
    dates: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    drawn.savefig(target, format=ending, dpi=140, metadata=dates.get(ending))


@contextlib.contextmanager
def figure(
    path: Path, size: tuple[float, float], formats: tuple[str, ...] = ("svg", "png"), layout: str | None = "constrained"
) -> Iterator[Figure]:
    """A figure that is saved under `path` in each format when the block ends."""
    with styled():
        drawn = Figure(figsize=size, layout=layout)  # type: ignore[arg-type]
        yield drawn
        path.parent.mkdir(parents=True, exist_ok=True)
        for ending in formats:
            save(drawn, f"{path}.{ending}", ending)
            drawn.set_layout_engine("none")


def plain_ticks(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda value, _: large(value)))
        axis.set_minor_formatter(NullFormatter())


def short(text: str, most: int = 40) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
