"""An earthquake's map for printing: A4 landscape, with legend, scale bar and north arrow."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline
from matplotlib.patheffects import withStroke

from exposure.model import Exposure
from regional.report.canvas import Canvas, place_names
from regional.report.figures.drawing import figure, short
from regional.report.narrative import odds_sentence
from regional.report.scales import MEASURES, NO_DATA, Scale
from regional.routes.one_earthquake import Impact
from regional.wording import figures
from scenarios.geometry import sphere

_LEGENDS = {
    "deaths": "Expected deaths per 100,000 residents",
    "repair_cost": "Expected repair cost per resident",
    "displaced": "Homes lost, per 100,000 residents",
}


def write_print_map(path: Path, title: str, exposure: Exposure, impact: Impact, canvas: Canvas) -> None:
    west, south, east, north = canvas.bounds
    middle, size = (west + east) / 2, max(east - west, north - south)
    quake, shown = (
        impact.quake,
        next(
            key
            for key in ("deaths", "repair_cost", "displaced")
            if key in impact.by_unit and impact.by_unit[key].notna().any()
        ),
    )
    values = canvas.per_person(impact.by_unit[shown].to_numpy()) * (1 if shown == "repair_cost" else 1e5)
    scale = Scale.fitted(values)
    with figure(path, (11.69, 8.27), ("png", "pdf"), layout=None) as drawn:
        axes = drawn.add_axes((0.03, 0.04, 0.7, 0.86), facecolor="#f3f6f8", xticks=[], yticks=[])
        axes.spines[:].set(visible=True, color="#999999")
        _fill(axes, canvas, scale.index(values), (*scale.colours, NO_DATA))
        handles: list[Any] = [
            Patch(facecolor=colour, edgecolor="#888888", label=label)
            for colour, label in zip(scale.colours, scale.labels, strict=True)
        ]
        if np.isnan(values).any():
            handles.append(Patch(facecolor=NO_DATA, edgecolor="#888888", label="no residents"))
        if quake.rupture is not None:
            lon, lat = quake.rupture.outline().T
            handles += axes.plot(
                sphere.unwrap(lon, middle), lat, color="black", linewidth=1.2, label="Rupture, seen from above"
            )
        if quake.epicentre is not None:
            x, y = float(sphere.unwrap(quake.epicentre[0], middle)), quake.epicentre[1]
            handles += axes.plot(x, y, "*", color="black", markeredgecolor="white", markersize=18, label="Epicentre")
            if west - size < x < east + size and south - size < y < north + size:
                west, south, east, north = (
                    min(west, x - size / 25),
                    min(south, y - size / 25),
                    max(east, x + size / 25),
                    max(north, y + size / 25),
                )
        squeeze = np.cos(np.radians((south + north) / 2))
        half_height = max(north - south, (east - west) * squeeze * 7.11 / 8.18) / 2  # the frame is 8.18 by 7.11 inches
        half_width = half_height * 8.18 / 7.11 / squeeze
        axes.set(
            xlim=(west + east) / 2 + np.array([-1, 1]) * half_width,
            ylim=(south + north) / 2 + np.array([-1, 1]) * half_height,
        )
        _label(axes, exposure, canvas, (half_width, half_height))
        _scale_bar(axes, 2 * half_width * squeeze * sphere.KM_PER_DEGREE)
        axes.annotate(
            "N",
            (0.95, 0.97),
            (0.95, 0.88),
            "axes fraction",
            ha="center",
            fontsize=14,
            arrowprops={"facecolor": "black", "width": 3},
        )
        drawn.text(
            0.03, 0.935, f"{short(impact.name, 50)}, magnitude {quake.magnitude:.1f}", fontsize=18, weight="bold"
        )
        drawn.text(0.03, 0.91, short(title, 90), fontsize=11)
        drawn.legend(
            handles=handles,
            title=_LEGENDS[shown],
            loc="upper left",
            bbox_to_anchor=(0.74, 0.91),
            alignment="left",
            fontsize=11,
            title_fontsize=11,
        )
        drawn.text(
            0.75,
            0.46,
            "\n".join(textwrap.fill(line, 36) for line in _facts(impact, canvas)),
            va="top",
            fontsize=10.5,
            linespacing=1.5,
        )


def _fill(axes: Any, canvas: Canvas, index: np.ndarray, colours: tuple[str, ...]) -> None:
    if canvas.polygons is None:
        order = np.argsort(index % (len(colours) - 1), kind="stable")
        size = np.clip(30_000 / len(canvas), 7, 120)
        axes.scatter(
            canvas.lon[order],
            canvas.lat[order],
            size,
            np.array(colours)[index[order]],
            edgecolors="#66666666",
            linewidths=0.2,
        )
        return
    vertices, counts, shape = canvas.rings
    codes = np.full(len(vertices), Outline.LINETO)
    codes[np.cumsum(counts) - counts] = Outline.MOVETO
    colour_of = np.repeat(index[shape], counts)
    for k in np.unique(colour_of):
        outline = Outline(vertices[colour_of == k], codes[colour_of == k])
        edge = "#77777788" if len(canvas) < 2000 else colours[k]
        axes.add_artist(PathPatch(outline, facecolor=colours[k], edgecolor=edge, linewidth=0.25))


def _label(axes: Any, exposure: Exposure, canvas: Canvas, half: tuple[float, float]) -> None:
    names, placed = place_names(exposure), []  # type: ignore[var-annotated]
    for name, x, y in canvas.labels(names, 30) if names is not None else ():
        if all(abs(x - a) > 0.3 * half[0] or abs(y - b) > 0.07 * half[1] for a, b in placed):
            placed.append((x, y))
            axes.text(
                x,
                y,
                short(name, 24),
                ha="center",
                fontsize=8,
                clip_on=True,
                path_effects=[withStroke(linewidth=2, foreground="white")],
            )


def _scale_bar(axes: Any, width_km: float) -> None:
    length = max(
        step for step in np.outer(10.0 ** np.arange(-2, 5), (1, 2, 5)).ravel() if step <= max(width_km / 4, 0.01)
    )
    for half, colour in enumerate(("black", "white")):
        axes.barh(
            0.04,
            length / width_km / 2,
            0.01,
            0.04 + half * length / width_km / 2,
            color=colour,
            edgecolor="black",
            transform=axes.transAxes,
            zorder=5,
        )
    for share, text in ((0, "0"), (1, f"{length:g} km")):
        axes.text(0.04 + share * length / width_km, 0.052, text, ha="center", transform=axes.transAxes)


def _facts(impact: Impact, canvas: Canvas) -> list[str]:
    totals = impact.expected | {"deaths": impact.toll}
    lines = [
        f"{MEASURES[key][0]}: "
        f"{f'over {figures(impact.at_least[key])}' if key in impact.at_least else figures(totals[key])}"
        for key in ("deaths", "hospital", "displaced", "buildings_collapsed")
        if key in totals
    ]
    if impact.forecast:
        lines.insert(1, odds_sentence(impact.forecast.percentiles))
    time = "and over the day" if impact.time == "average" else f"at {impact.time}"
    lines += ["", f"Expected figures: means over the scatter of shaking, {time}."]
    lines += [f"Units are summed on a {canvas.cell_km:g} km grid."] if canvas.cell_km else []
    return [
        *lines,
        (
            "A modelled estimate. Fire, landslide, liquefaction and tsunami are left out. The report lists the "
            "assumptions."
        ),
    ]
