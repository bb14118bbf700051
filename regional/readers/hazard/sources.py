"""[sources]: every file's sources, with names that tell them apart."""

from collections import Counter
from dataclasses import replace

from regional.errors import refusal
from regional.readers.files.access import Reading
from regional.readers.files.tables.formats import XML, ending
from regional.readers.hazard import nrml, source_table
from regional.settings.inputs import Sources
from regional.wording import counted
from scenarios.sources.base import Source


def read_sources(reading: Reading, settings: Sources) -> list[Source]:
    sources: list[Source] = []
    with reading.log.stage():
        for name in settings.file:
            with reading.log.collecting():
                is_xml = ending(name) in XML
                sources += (
                    nrml.read_sources(reading, name) if is_xml else source_table.read_sources(reading, name, settings)
                )
    if not sources:
        raise refusal("[sources] file", "there are no sources in it", "Give a file with at least one")
    seen: Counter[str] = Counter()
    for index, source in enumerate(sources):
        seen[source.name] += 1
        if seen[source.name] > 1:
            sources[index] = replace(source, name=f"{source.name} ({seen[source.name]})")
    kinds = Counter(type(source).__name__.removesuffix("Source").lower() for source in sources)
    reading.log.understood["Sources"] = ", ".join(counted(count, kind) for kind, count in kinds.items())
    return sources
