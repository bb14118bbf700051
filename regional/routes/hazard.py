"""Hazard curves for the routes that need them: from the user's file, or else from the sources."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional.errors import refusal, some
from regional.routes.inputs import Inputs
from regional.settings import routes
from scenarios import imt as imts
from scenarios.hazard import PGV_PER_SA10, Hazard, HazardCurve, compute_hazard, curve_for
from scenarios.sources import FaultSource
from scenarios.sphere import Sites

_SPECTRUM = ("PGA", "SA(0.1)", "SA(0.2)", "SA(0.3)", "SA(0.5)", "SA(1.0)", "SA(2.0)")


def settings_of(inputs: Inputs) -> routes.Hazard:
    return inputs.study.hazard or routes.Hazard()


def rock_vs30(inputs: Inputs) -> float:
    """The ground that the hazard is for."""
    return settings_of(inputs).vs30 or (inputs.study.scenarios.hazard_vs30 if inputs.study.scenarios else 760.0)


def hazard_site(inputs: Inputs) -> Sites:
    return Sites.one(*(settings_of(inputs).site or inputs.centre), rock_vs30(inputs))


def measure(text: str, key: str) -> str:
    if (imt := imts.parse(text)) is None:
        raise refusal(key, f'"{text}" is no measure of shaking', 'Write "PGA", "PGV" or, say, "SA(0.3)"')
    return imt


def _provided(inputs: Inputs, imt: str) -> bool:
    return all(shaking.provides(imt) for shaking in inputs.shaking.models)


def require_rates(inputs: Inputs, key: str) -> None:
    lacking = [source.name for source in inputs.sources if source.recurrence is None]
    if len(lacking) == len(inputs.sources):
        raise refusal(
            key, "no source says how often it makes earthquakes", "Give the sources a slip rate, an a-value or a rate"
        )
    if lacking:
        inputs.log.warn(
            f"{len(lacking):,} sources have no rate and add nothing to the hazard or the events: {some(lacking)}."
        )
    if all(isinstance(source, FaultSource) for source in inputs.sources):
        inputs.log.warn(
            "The sources are all faults. Without background zones, earthquakes off them are missed and the "
            "risk is understated."
        )


def _file_for(inputs: Inputs, section: str) -> dict[str, HazardCurve] | None:
    """Its own file. Without one, the hazard that gives the verdict: the sources' if events are sampled."""
    shared = None if inputs.study.samples_events else inputs.hazard_files.get("scenarios")
    return inputs.hazard_files.get(section) or shared


def _wanted(inputs: Inputs, section: str) -> tuple[str, ...]:
    """The measures that a section needs."""
    if section == "scenarios" and inputs.study.scenarios:
        return (measure(inputs.study.scenarios.imt, "[scenarios] imt"),)
    if section == "upgrade":
        file = _file_for(inputs, section)
        return ("PGV",) if ("PGV" in file if file else _provided(inputs, "PGV")) else (imts.SA10,)
    return ("PGA",) if section == "design" else inputs.vulnerability.imts(inputs.region.classes)


def _sections(inputs: Inputs) -> list[str]:
    study = inputs.study
    asked = [name for name in ("scenarios", "code_review", "design", "upgrade") if getattr(study, name)]
    return asked + ["grades"] * bool(study.grades and not study.samples_events)


def corrects_by_computing(inputs: Inputs) -> bool:
    settings = inputs.study.scenarios
    return settings is not None and settings.rate_correction in (
        "computed",
        *(() if settings.hazard_curve else (None,)),
    )


def _to_compute(inputs: Inputs) -> list[str]:
    """Every measure whose curve must come from the sources."""
    study = inputs.study
    needed = [measure(text, "[hazard] imts") for text in settings_of(inputs).imts]
    if not needed and (study.hazard or (study.scenarios and not study.scenarios.hazard_curve)):
        needed = [imt for imt in _SPECTRUM if _provided(inputs, imt)]
    for section in _sections(inputs):
        if not _file_for(inputs, section) or (section == "scenarios" and corrects_by_computing(inputs)):
            needed += _wanted(inputs, section)
    return sorted(set(needed), key=lambda imt: (imt == "PGV", imts.period_s(imt)))


def check_hazard(inputs: Inputs) -> None:
    log = inputs.log
    with log.collecting():
        if inputs.study.samples_events:
            require_rates(inputs, "[events]")
    with log.collecting():
        computed = _to_compute(inputs)
        if computed:
            require_rates(inputs, "[sources] file")
        matched = _wanted(inputs, "scenarios") if inputs.study.scenarios else ()
        if missing := [imt for imt in dict.fromkeys((*computed, *matched)) if not _provided(inputs, imt)]:
            remedy = 'Choose other models, or match scenarios on [scenarios] imt = "PGA"'
            raise refusal(
                "[ground_motion] models", f"not every model gives {some(missing)}, which the hazard needs", remedy
            )
        for section in _sections(inputs):
            if _file_for(inputs, section):
                with log.collecting():
                    Hazards(inputs, None).curves(section)


@dataclass(frozen=True)
class Hazards:
    inputs: Inputs
    computed: Hazard | None

    @classmethod
    def compute(cls, inputs: Inputs) -> "Hazards":
        if not (wanted := _to_compute(inputs)):
            return cls(inputs, None)
        study, given = inputs.study, settings_of(inputs).truncation
        truncation = given if given is not None else (study.events.truncation or 3.0) if study.events else 3.0
        site = hazard_site(inputs)
        inputs.log.assume(
            f"Hazard from the sources is for {site.lon[0]:.3f}, {site.lat[0]:.3f} on Vs30 {site.vs30[0]:g} m/s, with "
            f"residuals cut at {truncation:g} sigma and sources within {inputs.reach_km:g} km."
        )
        hazard = compute_hazard(inputs.sources, inputs.shaking, site, wanted, truncation, inputs.reach_km)
        if any(np.count_nonzero(curve.rates) < 2 for curve in hazard.curves.values()):
            remedy = (
                "Check the CRS and whether longitude and latitude are swapped, or raise [ground_motion] max_distance_km"
            )
            raise refusal("[sources] file", "no source is near enough to give any hazard", remedy)
        return cls(inputs, hazard)

    def curves(self, section: str) -> dict[str, HazardCurve]:
        """What a section needs, from its file or else the sources."""
        file, found = _file_for(self.inputs, section), {}
        available = file or (self.computed.curves if self.computed else {})
        for imt in _wanted(self.inputs, section):
            try:
                found[imt], between = curve_for(available, imt)
            except KeyError:
                remedy = f"Add {imt}, or periods from 0.1 s on both sides of it" + (
                    ', or set imt = "PGA"' if section == "scenarios" else ""
                )
                raise refusal(
                    f"[{section}] hazard_curve", f"the hazard has {some(list(available))}, and no {imt}", remedy
                ) from None
            if between:
                self.inputs.log.assume(
                    f"The hazard file has no {imt}: it is interpolated in log-log between {' and '.join(between)}."
                )
            if section != "scenarios" and len(found[imt].levels) < 2:
                raise refusal(
                    f"[{section}] hazard_curve",
                    f"one point of {imt} is not a curve",
                    "Give at least two return periods",
                )
        return found

    def pgv(self) -> HazardCurve:
        ((imt, curve),) = self.curves("upgrade").items()
        if imt == "PGV":
            return curve
        self.inputs.log.assume(f"Peak velocity is {PGV_PER_SA10:.1f} cm/s for each g of SA(1.0), as in Hazus.")
        return HazardCurve(curve.levels * PGV_PER_SA10, curve.rates)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The computed curves, and their uniform hazard spectra in a layout that `hazard_curve` reads."""
        if self.computed is None:
            return {}
        curves, periods = self.computed.curves, np.array(settings_of(self.inputs).return_periods, float)
        medians: Sequence[HazardCurve] = list(self.computed.median_curves.values())
        parts = [
            pd.DataFrame({"imt": imt, "level": curve.levels, "rate": curve.rates, "rate_without_scatter": median.rates})
            for (imt, curve), median in zip(curves.items(), medians, strict=True)
        ]
        spectra = pd.DataFrame(
            {"return_period": periods} | {imt: curve.level_at(1 / periods) for imt, curve in curves.items()}
        )
        return {"hazard_curves": pd.concat(parts, ignore_index=True), "hazard_spectra": spectra}
