"""A unit of measure in a header is converted or refused, never ignored."""

import pytest

from tests.helpers import FAULTS


def test_people_in_thousands_and_a_density(city):
    people = city.units.pop("population")
    city.write("units.csv", city.units.assign(**{"Population (thousands)": people / 1000}))
    assert city.region().people == pytest.approx(people)
    city.write("units.csv", city.units.assign(**{"Population (per km²)": people}))
    assert 'values in "/km2" cannot serve' in city.refusal()


def test_vs30_in_feet(city):
    city.write("units.csv", city.units.assign(**{"Speed (ft/s)": 800}))
    assert city.region(soil={"vs30": "Speed (ft/s)"}).sites.vs30 == pytest.approx(243.84)


@pytest.mark.parametrize(
    ("header", "east", "west"), [("slip rate (cm/yr)", "0.05", "0.025"), ("slip_rate [m/Myr]", "500", "250")]
)
def test_slip_rates(city, header, east, west):
    expected = city.inputs().sources[0].recurrence.rates
    city.write("faults.csv", FAULTS.replace("slip_rate", header).replace(",0.5,", f",{east},").replace("0.25", west))
    assert city.inputs().sources[0].recurrence.rates == pytest.approx(expected)


def test_fatality_functions_in_percent(city):
    def deaths(header, low, high, ratio):
        city.write("v.csv", f"class,imt,{header}\nBrick,PGA,{low},0\nBrick,PGA,{high},{ratio}\n")
        return city.deaths(exposure={"buildings": {"Brick": 1}, "code_level": None}, vulnerability={"file": "v.csv"})

    plain = deaths("iml,fatality_ratio", 0.01, 0.8, 0.005)
    assert plain > 0
    assert deaths("iml (%g),fatality_ratio (%)", 1, 80, 0.5) == pytest.approx(plain)


def test_a_rate_in_an_unknown_unit(city):
    city.write("losses.csv", "deaths,frequency (per 1000 years)\n10,2\n")
    assert "cannot serve" in city.refusal(events={"losses": "losses.csv"})
