"""XML without namespaces, entities or unbounded nesting."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from regional.errors import InputError, refusal
from regional.readers.files import limits
from regional.readers.files.access import Reading


def read_xml(reading: Reading, name: str, key: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    path = reading.find(name, key)
    limits.check(path.name, "bytes in an XML file", path.stat().st_size)
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(reading.text(path).lstrip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            limits.check(path.name, "levels of nesting", depth, "Check that it is the right file")
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise refusal(
            path.name, "XML entities are not accepted", "Remove the DOCTYPE and write the values out"
        ) from None
    except ParseError as error:
        raise refusal(path.name, f"not valid XML ({error})", "Correct that line") from None
    return element


def child(parent: Element, tag: str) -> Element:
    found = parent if parent.tag == tag else parent.find(f".//{tag}")
    if found is None:
        raise ValueError(f"<{tag}> is missing")
    return found


def words(parent: Element, tag: str) -> list[str]:
    return (child(parent, tag).text or "").split()


def _finite(text: str, what: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f'{what} is "{text[:40]}", not a number' if text else f"{what} is missing")
    return value


def values(parent: Element, tag: str) -> np.ndarray:
    return np.array([_finite(word, f"<{tag}>") for word in words(parent, tag) or [""]])


def value(parent: Element, tag: str) -> float:
    return float(values(parent, tag)[0])


def attributes(element: Element, *names: str) -> list[float]:
    return [_finite(element.get(name, ""), f"{name} of <{element.tag}>") for name in names]


@contextmanager
def within(place: str, remedy: str = "Correct it") -> Iterator[None]:
    """Give a place to the ValueErrors of the helpers above, and of the classes that check their own values."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        cause, _, advice = str(error).partition(". ")
        raise refusal(place, cause, advice or remedy) from None
