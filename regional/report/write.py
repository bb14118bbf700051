"""Write a run's folder."""

from pathlib import Path
from typing import Any

import pandas as pd

from regional.execution.runner import Runner
from regional.report.exports.csv_file import write_csv
from regional.report.exports.folder import staged
from regional.report.tables import slugs
from regional.steps.findings import Findings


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
    from regional.report.canvas import Canvas
    from regional.report.exports import gis
    from regional.report.figures.charts import write_figures
    from regional.report.figures.print_map import write_print_map
    from regional.report.page.render import write_page

    canvas, steps = None, len(found.impacts) + 2
    runner.progress("Report", 0, steps)
    write_figures(found, stage / "figures")
    if found.inputs.region is not None:
        canvas, names = Canvas.of(found.exposure), slugs(impact.name for impact in found.impacts)
        styled = [
            "individual_risk",
            *(f"expected_deaths_{slug}" for slug in names),
            "annual_deaths",
            *(f"annual_{name}" for name in found.losses),
            "population",
            "vs30",
        ]
        styled += [f"deaths_{slug}" for slug in names]
        gis.write_units(stage / "units.gpkg", tables["units"], found.exposure, styled)
        for done, (slug, impact) in enumerate(zip(names, found.impacts, strict=True), 1):
            runner.progress("Report", done, steps)
            folder = stage / "earthquakes" / slug
            gis.write_earthquake(folder / "layers.gpkg", tables[f"earthquakes/{slug}/units"], found.exposure, impact)
            gis.write_shaking(folder / "shaking.tif", found.region.sites, impact, canvas)
            write_print_map(folder / "map", found.inputs.study.name, found.exposure, impact, canvas)
    runner.progress("Report", steps - 1, steps)
    write_page(stage, found, tables, summary, canvas, runner)
    runner.progress("Report", steps, steps)
