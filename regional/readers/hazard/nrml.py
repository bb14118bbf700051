"""Sources and ruptures in NRML 0.4 and 0.5, OpenQuake's XML."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from regional.errors import some, suggest
from regional.readers.files import limits, xml_tree
from regional.readers.files.access import Reading
from regional.readers.files.xml_tree import Node, attributes, child, value, values
from scenarios.geometry import sphere
from scenarios.geometry.ruptures import Ruptures, from_corners
from scenarios.geometry.surface import FaultSurface
from scenarios.sources import recurrence, scaling
from scenarios.sources.base import Source
from scenarios.sources.faults import FaultSource
from scenarios.sources.points import AreaSource, PointSource
from scenarios.sources.recurrence import Recurrence

SOURCE_TYPES = ("simpleFaultSource", "characteristicFaultSource", "areaSource", "pointSource")


def _positions(parent: Node, tag: str) -> np.ndarray:
    flat = values(parent, tag)
    if len(flat) % 2:
        raise ValueError(f"<{tag}> has an odd number of coordinates")
    points = flat.reshape(-1, 2)
    if not (np.abs(points) <= (360, 90)).all():
        raise ValueError(f"<{tag}> is not in degrees of longitude, then latitude. Check whether the two are swapped")
    return np.column_stack([sphere.unwrap(points[:, 0], points[0, 0]), points[:, 1]])


def _top_km(element: Node) -> float:
    """Sites lie at depth 0, so what is above sea level is taken from there."""
    top = value(element, "upperSeismoDepth")
    return 0.0 if -9 <= top < 0 else top


def _surface(element: Node) -> FaultSurface:
    geometry = child(element, "simpleFaultGeometry")
    depths = _top_km(geometry), value(geometry, "lowerSeismoDepth")
    return FaultSurface(_positions(geometry, "posList"), value(geometry, "dip"), *depths)


def _rake(element: Node) -> float:
    rake = value(element, "rake")
    if abs(rake) > 180:
        raise ValueError(f"the rake is {rake:g}, not from -180 to 180")
    return rake


def _recurrence(source: Node) -> tuple[Recurrence, float]:
    """The rates, and the largest magnitude."""
    mfd = next((element for element in source if element.tag.endswith("MFD")), None)
    if mfd is None:
        raise ValueError("it has no magnitude-frequency distribution")
    if mfd.tag == "truncGutenbergRichterMFD":
        if "slipRate" in mfd.attributes:
            raise ValueError("a Gutenberg-Richter distribution by slipRate is not supported. Give its aValue")
        a, b, low, high = attributes(mfd, "aValue", "bValue", "minMag", "maxMag")
        return recurrence.gutenberg_richter(a, b, low, high), high
    if mfd.tag == "incrementalMFD":
        (low, width), rates = attributes(mfd, "minMag", "binWidth"), values(mfd, "occurRates")
        result = Recurrence(np.round(low + width * np.arange(len(rates)), 6), rates)
    elif mfd.tag == "arbitraryMFD":
        result = Recurrence(values(mfd, "magnitudes"), values(mfd, "occurRates"))
    elif mfd.tag == "YoungsCoppersmithMFD":
        b, low, centre, width = attributes(mfd, "bValue", "minMag", "characteristicMag", "binWidth")
        by_rate = "characteristicRate" in mfd.attributes
        build = recurrence.characteristic if by_rate else recurrence.characteristic_from_moment
        (amount,) = attributes(mfd, "characteristicRate" if by_rate else "totalMomentRate")
        result = build(amount, b, low, centre, max(width, 0.001))
    else:
        raise ValueError(f"the distribution {mfd.tag} is not supported. Give its rates as an incrementalMFD")
    return result, result.max_magnitude


def _source(element: Node, region: str) -> Source:
    if element.tag not in SOURCE_TYPES:
        raise ValueError(f"the source type {element.tag} is not supported. Convert it to one of {some(SOURCE_TYPES)}")
    rates, largest = _recurrence(element)
    name = element.get("name") or element.get("id", "")
    common: dict = {"name": name, "recurrence": rates, "region": element.get("tectonicRegion", region)}
    if element.tag == "characteristicFaultSource":
        if element.find("simpleFaultGeometry") is None:
            raise ValueError("a characteristicFaultSource is supported with a simpleFaultGeometry only. Give it one")
        return FaultSource(
            surface=_surface(element), rake=_rake(element), max_magnitude=largest, floating=False, **common
        )
    relation = " ".join(xml_tree.words(element, "magScaleRel"))
    if relation not in scaling.RELATIONS:
        raise ValueError(f'the scaling relation "{relation}" is not supported. {suggest(relation, scaling.RELATIONS)}')
    common |= {"scaling": relation, "aspect_ratio": value(element, "ruptAspectRatio")}
    if common["aspect_ratio"] <= 0:
        raise ValueError("the aspect ratio is not above 0")
    if element.tag == "simpleFaultSource":
        return FaultSource(surface=_surface(element), rake=_rake(element), max_magnitude=largest, **common)
    planes = [attributes(plane, "probability", "strike", "dip", "rake") for plane in element.iter("nodalPlane")]
    depths = [attributes(depth, "probability", "depth") for depth in element.iter("hypoDepth")]
    common |= {"planes": np.reshape(planes, (-1, 4)), "depths": np.reshape(depths, (-1, 2))}
    common |= {"top_km": _top_km(element), "bottom_km": value(element, "lowerSeismoDepth")}
    if element.tag == "pointSource":
        return PointSource(geometry=shapely.Point(_positions(element, "pos")[0]), **common)
    polygon = shapely.make_valid(shapely.Polygon(_positions(element, "posList")), method="structure")
    if not polygon.area:
        raise ValueError("the polygon has no area")
    return AreaSource(geometry=polygon, **common)


def read_sources(reading: Reading, name: str) -> list[Source]:
    file, root = Path(name).name, xml_tree.read_xml(reading, name, "[sources] file")
    with xml_tree.within(file, "Give a source model, not a logic tree or a rupture"):
        model = child(root, "sourceModel")
    sources = []
    limits.check(file, "sources", sum(len(one.children) if one.tag == "sourceGroup" else 1 for one in model))
    for group in model:
        if (
            "mutex" in (group.get("src_interdep"), group.get("rup_interdep"))
            or group.get("cluster", "").lower() == "true"
        ):
            reading.log.problem(
                f'{file}, group "{group.get("name")}"', "dependent sources are not supported", "Give independent ones"
            )
        for element in group if group.tag == "sourceGroup" else [group]:
            with (
                reading.log.collecting(),
                xml_tree.within(f'{file}, source "{element.get("name") or element.get("id")}"'),
            ):
                sources.append(_source(element, group.get("tectonicRegion", "")))
    if any(one.text.startswith("-") for one in model.iter("upperSeismoDepth")):
        reading.log.assume(f"{file}: sources that reach above sea level are taken from a depth of 0.")
    return sources


def read_rupture(reading: Reading, name: str, key: str) -> Ruptures:
    rupture = _rupture(xml_tree.read_xml(reading, name, key), name)
    if (gap_km := rupture.hypocentre_gap_km()) > 10 + 0.02 * np.sqrt(rupture.area_km2[0]):
        reading.log.warn(
            f"{Path(name).name}: the hypocentre is far off the rupture, so it is taken at the middle. "
            f"Check the signs and "
            f"order of its coordinates."
            if gap_km > 100
            else f"{Path(name).name}: the hypocentre lies {gap_km:.0f} km off the rupture. "
            f"Check its position and depth."
        )
    if gap_km > 100:
        corner, along, down = rupture.patches[len(rupture.patches) // 2]
        return replace(rupture, hypocentre_km=(corner + along / 2 + down / 2)[None])
    return rupture


def _rupture(root: Node, name: str) -> Ruptures:
    with xml_tree.within(Path(name).name):
        element = next((one for one in root.iter() if one.tag.endswith("Rupture")), root)
        if element.tag not in ("simpleFaultRupture", "singlePlaneRupture", "multiPlanesRupture"):
            raise ValueError(
                f"<{element.tag}> is not a supported rupture. Give a simple fault, a single plane or several planes"
            )
        magnitude, rake = value(element, "magnitude"), _rake(element)
        if not 3 <= magnitude <= 9.6:
            raise ValueError(f"the magnitude is {magnitude:g}, not from 3 to 9.6")
        hypocentre = attributes(child(element, "hypocenter"), "lon", "lat", "depth")
        if element.tag == "simpleFaultRupture":
            return _surface(element).whole(magnitude, rake, hypocentre[2], hypocentre[:2])
        child(element, "planarSurface")
        corners = [
            [
                attributes(child(plane, corner), "lon", "lat", "depth")
                for corner in ("topLeft", "topRight", "bottomRight", "bottomLeft")
            ]
            for plane in element.iter("planarSurface")
        ]
        for plane in element.iter("planarSurface"):
            plane.ignore("strike", "dip")  # the corners say both
        if not (np.abs(corners) <= (360, 90, 700)).all():
            raise ValueError("a corner is not in degrees and kilometres. Check whether its depth is in metres")
        return from_corners(magnitude, rake, np.array(corners), hypocentre)
