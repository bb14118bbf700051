"""Whatever could change a result is used, or a warning names it."""

import math
import re

import pytest

from tests import files
from tests.files import features, recorded

LINE = [[145.2, -38.1], [145.2, -37.7]]


def moment_rate(city, **properties):
    city.write("f.geojson", features(("LineString", LINE, {"name": "A", "dip": 30, "dip_dir": "E"} | properties)))
    rates = city.inputs(sources={"file": "f.geojson"}, hazard={}).sources[0].recurrence
    return rates.rates @ 10 ** (1.5 * rates.magnitudes)


@pytest.mark.parametrize(
    ("given", "slip"),
    [
        ({"shortening_rate": "(2,1,3)"}, 2 / math.cos(math.radians(30))),
        ({"vert_slip_rate": 2}, 4),
        ({"shortening_rate": 3 * math.cos(math.radians(30)), "strike_slip_rate": 4}, 5),
    ],
)
def test_gems_components_of_slip(city, given, slip):
    assert moment_rate(city, rake=90, **given) == pytest.approx(moment_rate(city, rake=90, net_slip_rate=slip))


def xml_inputs(city):
    city.write("assets.csv", "id,lon,lat,taxonomy,number,night\na,145,-37.8,Stone,10,40\n")
    city.write("exposure.xml", files.exposure_model())
    city.write("vulnerability.xml", files.VULNERABILITY)
    own = recorded(city, vulnerability={"file": "vulnerability.xml"})
    return {
        "sources.xml": (
            files.source_model(files.FAULT, files.CURVED, files.point(145, -38)),
            {"sources": {"file": "sources.xml"}, "hazard": {}},
        ),
        "tree.xml": (files.TREE, {"ground_motion": {"models": None, "logic_tree": "tree.xml"}}),
        "rupture.xml": (files.RUPTURE, {"earthquake": [{"name": "R", "rupture": "rupture.xml"}]}),
        "sites.xml": (files.SITE_MODEL, {"soil": {"vs30": "sites.xml", "search_km": 50}}),
        "grid.xml": (files.GRID, own),
        "exposure.xml": (files.exposure_model(), own),
        "vulnerability.xml": (files.VULNERABILITY, own),
        "fragility.xml": (
            files.FRAGILITY,
            own | {"vulnerability": {"file": "fragility.xml", "fatality_ratios": [0, 0.1]}},
        ),
    }


@pytest.mark.parametrize(
    "name", ["sources", "tree", "rupture", "sites", "grid", "exposure", "vulnerability", "fragility"]
)
def test_an_unknown_number_on_any_element_of_any_xml_input_is_named(city, name):
    text, changes = xml_inputs(city)[f"{name}.xml"]
    city.write(f"{name}.xml", text)
    assert "not used" not in city.warnings(**changes)
    for start in {match[1]: match for match in re.finditer(r"<([\w:]+)", text)}.values():
        city.write(f"{name}.xml", f'{text[: start.end()]} boost="1.7"{text[start.end() :]}')
        told = city.refusal if start[1] == "uncertaintyModel" else city.warnings  # there it is a model's option
        assert "boost" in told(**changes), start[1]


def test_an_unknown_numeric_column_of_a_source_table_is_named(city):
    city.write("f.geojson", features(("LineString", LINE, {"dip": 30, "rake": 90, "slip_rate": 1, "coupling": 0.4})))
    assert "coupling" in city.warnings(sources={"file": "f.geojson"}, hazard={})


def test_a_mapping_applies_whatever_its_loss_type_and_only_for_shaking(city):
    city.write("vulnerability.xml", files.VULNERABILITY)
    city.write("u.csv", "id,lon,lat,class,people\na,145,-37.8,Cottage,2000\n")
    city.write("map.csv", "taxonomy,risk_id,weight,peril\nCottage,Stone,1,groundshaking\nCottage,Mud,1,landslide\n")
    changes = recorded(city, "u.csv", {"file": "vulnerability.xml"}, mapping="map.csv")
    assert city.deaths(**changes) == pytest.approx(30)
    assert "landslide" in city.warnings(**changes)
    city.write("u.csv", "id,lon,lat,class,people\na,145,-37.8,W1,2000\n")
    city.write("map.csv", "taxonomy,conversion,weight,loss_type\nW1,URML,1,structural\n")
    assert city.people(**recorded(city, "u.csv", mapping="map.csv")) == {"URML-pre": 2000}


def test_realisations_keep_their_weights(city):
    city.write("risk_by_event.csv", "event_id,loss,loss_type\n0,40,occupants\n1,600,occupants\n")
    changes = {"events": {"losses": "risk_by_event.csv", "years": 2000}, "earthquake": None}
    assert city.run(**changes).summary["curves"][0]["pll"] == pytest.approx(640 / 2000)
    city.write("events.csv", "event_id,rup_id,rlz_id\n0,0,0\n1,0,1\n")
    city.write("realizations.csv", "rlz_id,branch_path,weight\n0,a,0.75\n1,b,0.25\n")
    assert city.run(**changes).summary["curves"][0]["pll"] == pytest.approx((0.75 * 40 + 0.25 * 600) / 1000)


def test_displaced_people_follow_the_use_of_their_building(city):
    def displaced(use):
        city.write("u.csv", f"id,lon,lat,class,use,people\na,145,-37.8,URML,{use},1000\n")
        return city.run(**recorded(city, "u.csv")).summary["earthquakes"][0]["totals"]["displaced"]

    assert displaced("COM4") == 0 < displaced("RES1") < displaced("RES3A")


def test_equal_rows_of_people_are_added_and_questioned(city):
    city.write("u.csv", "id,lon,lat,class,buildings,occupants\na,145,-37.8,URML,5,70\na,145,-37.8,W1,30,70\n")
    assert city.people(**recorded(city, "u.csv")) == {"URML-pre": 70, "W1-pre": 70}
    assert "repeated_population" in city.warnings(**recorded(city, "u.csv"))


def test_a_fault_too_small_for_the_smallest_magnitude_is_named(city):
    properties = {"name": "Stub", "dip": 60, "rake": 90, "slip_rate": 1, "min_magnitude": 6, "max_magnitude": 6}
    city.write("f.geojson", features(("LineString", LINE, properties)))
    assert "no earthquake counts, for Stub" in city.warnings(sources={"file": ["f.geojson", "zones.csv"]}, hazard={})
