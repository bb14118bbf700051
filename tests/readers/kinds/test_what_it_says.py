"""A file's own category, peril, aggregation and units hold."""

import pytest

from tests import files
from tests.files import exposure_model, recorded
from tests.helpers import POSITION, shakemap

OWN = {"file": "vulnerability.xml"}


@pytest.fixture
def town(city):
    city.write("assets.csv", "id,lon,lat,taxonomy,number,night,structural,contents\na,145,-37.8,Stone,50,400,8e5,3e5\n")
    costs = '<costType name="structural" type="aggregated"/><costType name="contents" type="aggregated"/>'
    city.write("exposure.xml", exposure_model(more=f"<conversions><costTypes>{costs}</costTypes></conversions>"))
    city.write("vulnerability.xml", files.VULNERABILITY)
    city.write("fragility.xml", files.FRAGILITY)
    return city


def test_a_model_of_homelessness_is_no_model_of_deaths(town):
    town.write("vulnerability.xml", files.VULNERABILITY.replace("occupants", "residents"))
    assert "homeless, not deaths" in town.warnings(**recorded(town, vulnerability=OWN))
    assert town.deaths(**recorded(town, vulnerability=OWN)) is None


def test_a_loss_curve_is_no_list_of_events(city):
    city.write("curve.csv", "return_period,loss_type,loss_value\n100,occupants,4\n1000,occupants,90\n")
    assert "loss curve" in city.refusal(events={"losses": "curve.csv", "years": 1000})


def test_the_fatalities_of_a_damage_run(city):
    city.write("by_event.csv", "event_id,fatalities,losses,loss_type\n0,30,5e5,structural\n1,70,9e5,structural\n")
    found = city.run(events={"losses": "by_event.csv", "years": 500}, earthquake=None)
    assert found.summary["curves"][0]["pll"] == pytest.approx(0.2)


def test_consequences_of_shaking_on_the_structures_own_value_from_zero_shaking_up(town):
    rows = ["fatalities,groundshaking,0,0.2", "losses,groundshaking,0.1,1", "fatalities,liquefaction,0.5,1"]
    town.write("c.csv", "risk_id,consequence,peril,cracked,fallen\n" + "\n".join(f"Stone,{row}" for row in rows))
    found = town.run(**recorded(town, vulnerability={"file": "fragility.xml", "consequences": "c.csv"}))
    totals = found.summary["earthquakes"][0]["totals"]
    assert totals["deaths"] == pytest.approx(400 * 0.1 * 0.2)
    assert totals["repair_cost"] == pytest.approx(8e5 * (0.4 * 0.1 + 0.1))


def test_openquakes_occupants_are_indoors(town):
    town.write("assets.csv", "id,lon,lat,taxonomy,number,night\na,145,-37.8,URML,50,400\n")
    town.write("u.csv", "id,lon,lat,class,people\na,145,-37.8,URML,400\n")
    assert town.deaths(**recorded(town)) == pytest.approx(town.deaths(**recorded(town, "u.csv", indoors=1)))


def test_one_column_fills_two_fields_and_files_need_only_the_columns_in_use(town):
    fields = '<exposureFields><field oq="night" input="HOME"/><field oq="residents" input="HOME"/></exposureFields>'
    town.write("exposure.xml", exposure_model("a.csv b.csv", more=fields))
    town.write("a.csv", "id,lon,lat,taxonomy,number,HOME,WARD\na,145,-37.8,Stone,50,400,East\n")
    town.write("b.csv", "id,lon,lat,taxonomy,number,TRADE,HOME\nb,145.1,-37.8,Stone,50,Baker,200\n")
    assert town.deaths(**recorded(town, vulnerability=OWN)) == pytest.approx(600 * 0.015)


@pytest.mark.parametrize(("header", "more"), [("sqft", {}), ("floor_area", {"floor_area_units": "ft2"})])
def test_square_feet(city, header, more):
    city.write("u.csv", f"id,lon,lat,class,{header}\na,145,-37.8,W1,2500\n")
    people = city.people(**recorded(city, "u.csv", people_per_m2=0.1, **more))
    assert people == pytest.approx({"W1-pre": 250 * 0.3048**2})


def test_a_shakemaps_component_is_stated_and_can_be_converted(town):
    changes = recorded(town, vulnerability=OWN)
    assert any("larger horizontal" in line for line in town.run(**changes).summary["assumptions"])
    changes["earthquake"] = [files.RECORDED[0] | {"component": "larger"}]
    assert town.deaths(**changes) == pytest.approx(400 * 0.03 * (0.85 * 0.3 - 0.1) / 0.4)


def test_nobody_outside_a_shakemap_is_harmed(town):
    town.write("f.csv", "class,imt,state,median,beta\nStone,PGA,fallen,0.3,3\n")
    town.write("u.csv", "id,lon,lat,class,people\nin,145,-37.8,Stone,100\nout,150,-37.8,Stone,1e6\n")
    changes = recorded(town, "u.csv", {"file": "f.csv", "fatality_ratios": [0.1]})
    assert town.deaths(**changes) == pytest.approx(5)


def test_a_node_of_zero_is_no_data(town):
    changes = recorded(town, vulnerability=OWN)
    town.write("grid.xml", shakemap([*POSITION, ("PGA", "pctg", 30)]).replace("145.0 -37.0 30", "145.0 -37.0 0"))
    assert town.deaths(**changes) == pytest.approx(6)
    assert "nodes of 0" in town.warnings(**changes) + "".join(town.run(**changes).summary["warnings"])


def test_brackets_are_not_taken_for_a_positive_number(city):
    city.write("f.csv", 'name,dip,rake,slip_rate,wkt\nA,60,(90),1,"LINESTRING (145 -38, 145 -37.6)"\n')
    assert "brackets" in city.refusal(sources={"file": "f.csv"}, hazard={})
