"""The study file: loading, and checks across its sections. The sections themselves are in `regional.settings`."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from regional.errors import InputError, Log, refusal, some
from regional.settings import decisions, inputs, results
from regional.settings.base import Section
from regional.settings.messages import problems
from regional.settings.report import Report

_MAX_BYTES = 2_000_000


class Study(Section):
    """Everything that a run needs. Relative paths start from `folder`, which `load` sets to the file's own."""

    name: str = "Earthquake risk study"
    description: str = ""
    assumptions: list[str] = []
    folder: Path = Field(default=Path(), exclude=True)
    files: inputs.Files = inputs.Files()
    exposure: inputs.Exposure | None = None
    soil: inputs.Soil | None = None
    ground_motion: inputs.GroundMotion | None = None
    vulnerability: inputs.Vulnerability = inputs.Vulnerability()
    sources: inputs.Sources | None = None
    earthquake: list[results.Earthquake] = []
    scenarios: results.Scenarios | None = None
    hazard: results.Hazard | None = None
    events: results.Events | None = None
    published_curve: list[results.PublishedCurve] = []
    criteria: results.Criteria = results.Criteria()
    sensitivity: results.Sensitivity | None = None
    uncertainty: results.Uncertainty | None = None
    economics: decisions.Economics = decisions.Economics()
    option: list[decisions.Option] = []
    plan: decisions.Plan | None = None
    code_review: decisions.CodeReview | None = None
    grades: decisions.Grades | None = None
    register_: decisions.Register | None = Field(default=None, alias="register")
    design: decisions.Design | None = None
    upgrade: decisions.Upgrade | None = None
    report: Report = Report()

    @classmethod
    def load(cls, path: str | Path) -> "Study":
        """Read a TOML study file, or study.toml in a folder. Raises `InputError` with every mistake in it."""
        path = Path(path) / "study.toml" if Path(path).is_dir() else Path(path)
        try:
            if path.stat().st_size > _MAX_BYTES:
                raise refusal(path, "this is over 2 MB, too large for a study file", "Give the study's TOML file")
            raw = path.read_bytes()
            settings = tomllib.loads(_decode(raw))
        except OSError as error:
            raise refusal(
                path, f"cannot be read ({error.strerror})", "Check the path, or start with `regional init`"
            ) from None
        except (tomllib.TOMLDecodeError, RecursionError, UnicodeError) as error:
            remedy = "Correct that line; text needs quotes, and paths need / in place of \\"
            raise refusal(path, f"not valid TOML: {error}", remedy) from None
        folder = path.parent / str(settings.pop("folder", ""))
        return cls.from_dict(settings, folder.absolute(), path.name)

    @classmethod
    def from_dict(cls, settings: dict[str, Any], folder: str | Path = ".", source: str = "study") -> "Study":
        """A study from the keys of a study file. `source` names it in messages."""
        try:
            return cls.model_validate({**settings, "folder": Path(folder)})
        except ValidationError as error:
            raise InputError(*problems(cls, error, source)) from None

    def path(self, name: str) -> Path:
        return self.folder / Path(name.replace("\\", "/")).expanduser()

    @property
    def samples_events(self) -> bool:
        return self.events is not None and self.events.fields is None and self.events.losses is None

    @property
    def has_stock_curve(self) -> bool:
        """Whether a route computes an F-N curve from the buildings."""
        return self.scenarios is not None or (self.events is not None and self.events.losses is None)

    @property
    def _is_open(self) -> bool:
        return isinstance(self, OpenStudy)

    @property
    def models_shaking(self) -> bool:
        """Whether ground-motion models shake the units."""
        modelled = any(not quake.shakemap for quake in self.earthquake)
        return bool(self.scenarios or self.samples_events or modelled or self._is_open)

    @property
    def needs_hazard(self) -> bool:
        """Whether a decision needs hazard curves and has no file of its own."""
        graded = self.grades is not None and not self.samples_events
        return graded or any(
            s is not None and not s.hazard_curve for s in (self.code_review, self.design, self.upgrade)
        )

    @property
    def uses_places(self) -> bool:
        """Whether the run needs the units themselves, and not just their total population."""
        centred = self.needs_hazard or (self.hazard is not None and self.hazard.site is None)
        return bool(self.has_stock_curve or self.earthquake or self.code_review or centred or self._is_open)

    def check_sections(self, log: Log) -> None:
        """Note each section that the run would use and the study lacks."""
        hazard_file = self.scenarios is not None and bool(self.scenarios.hazard_curve)
        from_sources = (
            self.scenarios is not None
            or self.samples_events
            or (self.needs_hazard and not hazard_file)
            or bool(self.hazard)
        )
        modelled = [quake for quake in self.earthquake if not quake.shakemap]
        shakes = self.models_shaking
        judged = bool(self.published_curve) or self.events is not None
        spatial = self.uses_places
        needs = {
            "exposure": spatial or (judged and self.criteria.population is None),
            "soil": shakes or self.grades is not None,
            "ground_motion": shakes or from_sources,
            "sources": from_sources or any(quake.fault for quake in modelled),
        }
        examples = {
            "exposure": 'units = "units.csv"' + ("" if spatial else ", or give population under [criteria]"),
            "soil": "vs30 = 760, or a column, raster or site class",
            "ground_motion": "models = { Boore2014 = 1 }",
            "sources": 'file = "faults.geojson"',
        }
        for name, needed in needs.items():
            if needed and getattr(self, name) is None:
                log.problem(f"[{name}]", "this study needs that section", f"Add it, with {examples[name]}")
        if self.report.layers and not spatial:
            log.warn("[report] layers: this study draws no map, so they are not used.")
        if not (spatial or judged or self.hazard or self.register_ or self.design or self.upgrade):
            log.problem(
                "study", "there is nothing to run", "Add [[earthquake]], [scenarios], [events] or [[published_curve]]"
            )
        named = {quake.option for quake in self.earthquake}
        idle = [one.name for one in self.option if one.name not in named and not self._is_open]
        if idle and len(idle) < len(self.option) and not self.has_stock_curve:
            log.warn(f"[[option]]: with no F-N curve, and no earthquake that names it, {some(idle)} is not used.")
            idle = []
        for name, used in (("[[option]]", idle), ("[sensitivity]", self.sensitivity)):
            if used and not self.has_stock_curve:
                log.problem(name, "it needs an F-N curve computed from the buildings", "Add [scenarios] or [events]")
        shaken = self.events.losses is None if self.events else self.scenarios is not None and self.scenarios.is_rated
        if self.uncertainty and not shaken:
            remedy = 'Add [events] with count = 20000, or [scenarios] with method = "rated"'
            log.problem("[uncertainty]", "it needs earthquakes that have rates and fields of shaking", remedy)
        if self.scenarios and self.events and self.events.losses:
            log.problem(
                "[scenarios]", "imported losses are another model of the region", "Run the two as separate studies"
            )
        if (
            self.scenarios
            and not self.scenarios.is_rated
            and self.hazard
            and (self.hazard.site or self.hazard.vs30 not in (None, self.scenarios.hazard_vs30))
        ):
            cause = "scenarios are matched at the centre of population, on [scenarios] hazard_vs30"
            log.problem("[hazard]", cause, "Remove site and vs30")
        if self.plan and not self.samples_events:
            log.problem("[plan]", "a plan is chosen and confirmed on sampled events", "Add [events] with count = 20000")
        if self.design and self.design.deaths and not self.economics.given("icaf", "gdp_per_person"):
            remedy = "Give [economics] icaf, or gdp_per_person and life_expectancy"
            log.problem("[design] deaths", "deaths have no price", remedy)
        for kind in ("earthquake", "published_curve", "option"):
            names = [item.name for item in getattr(self, kind)]
            for name in {name for name in names if names.count(name) > 1}:
                log.problem(f"[[{kind}]] name", f'"{name}" is used twice', "Give each its own name")


class OpenStudy(Study):
    """A study whose earthquakes are still to be chosen, so that it is read for any of them."""

    @classmethod
    def of(cls, study: Study) -> "OpenStudy":
        """Only what one earthquake needs."""
        kept = ("name", "assumptions", "folder", "files", "exposure", "soil", "ground_motion", "vulnerability")
        sections = {name: getattr(study, name) for name in (*kept, "sources", "economics", "option", "report")}
        return cls.model_construct(**sections, earthquake=[one for one in study.earthquake if not one.shakemap])


def _decode(raw: bytes) -> str:
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252")
