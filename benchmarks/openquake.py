"""OpenQuake's three jobs beside ours, in one run. docs/performance.md says how to install OpenQuake."""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

from measure import ROOT, SHARED, median, melbourne, once, regional


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("oq", type=Path, help="the oq command in OpenQuake's own environment")
    oq = parser.parse_args().oq.absolute()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        job = shutil.copytree(SHARED / "benchmarks/openquake_job", folder / "job", copy_function=shutil.copyfile)
        options = {"cwd": job, "env": os.environ | {"CI": "1", "OQ_DATADIR": name}}
        once([oq, "run", "scenario.ini"], **options)
        correlated = melbourne(
            folder, "correlated", events={"count": 20_000, "code_levels": ["pre", "low", "moderate", "high"]}
        )
        contests = [
            ("Melbourne scenario study, with report", [ROOT / "tests/validation/melbourne.toml"], "scenario.ini", 3),
            ("200,000 years of events", [job / "study.toml", "--no-report"], "event_based.ini", 1),
            ("20,000 correlated events, four code levels", [correlated, "--no-report"], "correlated.ini", 1),
        ]
        print("| Our job | Ours | OpenQuake's job | Its cost | Its time / ours |\n|---|---|---|---|---|")
        for title, words, ini, repeats in contests:
            theirs, ours = median([oq, "run", ini], repeats, **options), regional("run", *words, "--out", folder / ini)
            print(f"| {title} | {ours} | `{ini}` | {theirs} | {theirs.seconds / ours.seconds:.1f} |", flush=True)


if __name__ == "__main__":
    main()
