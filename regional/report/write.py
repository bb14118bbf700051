"""Write a run's folder."""

from pathlib import Path
from typing import Any

import pandas as pd

from regional.report.csv_file import write_csv
from regional.report.folder import staged
from regional.report.tables import slugs
from regional.routes.findings import Findings
from regional.routes.runner import Runner


def write_results(
    out: Path, found: Findings, tables: dict[str, pd.DataFrame], summary: dict[str, Any], report: bool, runner: Runner
) -> None:
    with staged(out, summary, found.inputs.log.files) as stage:
        for name, frame in tables.items():
            (stage / name).parent.mkdir(parents=True, exist_ok=True)
            write_csv(frame, stage / f"{name}.csv")
        if report:
            _write_report(stage, found, tables, summary, runner)


def _write_report(
    stage: Path, found: Findings, tables: dict[str, pd.DataFrame], summary: dict[str, Any], runner: Runner
) -> None:
    from regional.report import gis
    from regional.report.canvas import Canvas
    from regional.report.figures import write_figures
    from regional.report.page import write_page
    from regional.report.print_map import write_print_map

    inputs, canvas, steps = found.inputs, None, len(found.impacts) + 2
    runner.progress("Report", 0, steps)
    write_figures(found, stage / "figures")
    if inputs.exposure is not None:
        canvas, names = Canvas.of(inputs.region), slugs(impact.name for impact in found.impacts)
        styled = ["individual_risk", *(f"deaths_{slug}" for slug in names), "annual_deaths", "population", "vs30"]
        gis.write_units(stage / "units.gpkg", tables["units"], inputs.region, styled)
        for done, (slug, impact) in enumerate(zip(names, found.impacts, strict=True), 1):
            runner.progress("Report", done, steps)
            folder = stage / "earthquakes" / slug
            gis.write_earthquake(folder / "layers.gpkg", tables[f"earthquakes/{slug}/units"], inputs.region, impact)
            gis.write_shaking(folder / "shaking.tif", inputs, impact, canvas)
            write_print_map(folder / "map", inputs, impact, canvas)
    runner.progress("Report", steps - 1, steps)
    write_page(stage, found, tables, summary, canvas, runner)
    runner.progress("Report", steps, steps)
