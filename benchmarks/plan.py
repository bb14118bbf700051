"""A retrofit plan for the real Melbourne units, by council area and class, against the same study without one."""

import json
import tempfile
from pathlib import Path

from measure import melbourne, regional

# Melbourne is ALARP at the usual tolerable risk, so a twentieth of it gives the plan something to do.
STUDY = {"events": {"count": 20_000}, "criteria": {"individual_risk": 5e-8}}
MEASURES = [
    {"name": "Moderate", "code_level": "moderate", "cost_per_person": 12_000},
    {"name": "High", "code_level": "high", "cost_per_person": 20_000},
]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        studies = (
            melbourne(folder, "plain", **STUDY),
            melbourne(folder, "plan", **STUDY, plan={"budget": 2e9, "measure": MEASURES}),
        )
        plain, planned = (regional("run", study, "--out", folder / "out", "--no-report") for study in studies)
        print(f"Without a plan: {plain}. With both plans: {planned}. Ratio: {planned.seconds / plain.seconds:.1f}")
        for plan in json.loads((folder / "out/summary.json").read_text())["plans"]:
            print(
                f"{plan['goal']}: {plan['retrofits']} retrofits, cost {plan['cost']:.3g}, gap "
                f"{plan['gap']:.0%}, on fresh events {plan['confirmed']}"
            )


if __name__ == "__main__":
    main()
