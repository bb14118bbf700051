"""How many of the source models and source logic trees that come with OpenQuake are read, and why the rest are not."""

import argparse
import re
from collections import Counter
from pathlib import Path

import regional
from regional.readers.files.access import Reading
from regional.readers.hazard.sources import read_sources


def refusal_of(path: Path, is_tree: bool) -> str | None:
    """A multi-fault source is read with the files of sections beside it."""
    sections = [one.name for one in path.parent.glob("*.xml") if "<geometryModel" in one.read_text(errors="ignore")]
    files = [path.name, *(sections[:1] if "<multiFaultSource" in path.read_text(errors="ignore") else [])]
    study = regional.Study.from_dict(
        {"sources": {"logic_tree": path.name} if is_tree else {"file": files}}, path.parent
    )
    reading = Reading(study)
    with reading.log.collecting():
        read_sources(reading, study.sources, None)
    return reading.log.problems[0].cause if reading.log.problems else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("environment", type=Path, help="the folder in which OpenQuake is installed")
    paths = [
        one for one in parser.parse_args().environment.rglob("*.xml") if {"demos", "qa_tests_data"} & set(one.parts)
    ]
    for title, mark in (
        ("source models", r"<sourceModel[ >\n]"),
        ("source logic trees", r"uncertaintyType=.sourceModel"),
    ):
        found = [one for one in sorted(paths) if re.search(mark, one.read_text(errors="ignore"))]
        causes = [cause for one in found if (cause := refusal_of(one, "tree" in title))]
        print(f"{len(found) - len(causes)} of {len(found)} {title} are read ({1 - len(causes) / len(found):.0%}).")
        for cause, count in Counter(re.sub(r"/\S+", "FILE", cause) for cause in causes).most_common():
            print(f"  {count}: {cause}")


if __name__ == "__main__":
    main()
