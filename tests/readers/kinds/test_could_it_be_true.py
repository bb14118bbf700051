"""Implausible input is questioned, and messages tell the truth."""

import pandas as pd
import pytest
from typer.testing import CliRunner

import regional
from regional.cli import app
from tests import files
from tests.files import features, recorded
from tests.helpers import QUAKE


def test_fewer_people_than_buildings(city):
    city.write("assets.csv", "id,lon,lat,taxonomy,number,night\na,145,-37.8,URML,5000,3.2\n")
    city.write("exposure.xml", files.exposure_model())
    assert "people_are_per_building" in city.warnings(**recorded(city))
    assert city.people(**recorded(city, people_are_per_building=True)) == pytest.approx({"URML-pre": 16_000})


def test_houses_of_two_thousand_square_metres(city):
    city.write("u.csv", "id,lon,lat,class,floor_area\na,145,-37.8,W1,1900\nb,145,-37.9,W1,2200\n")
    assert "square feet" in city.warnings(**recorded(city, "u.csv", people_per_m2=0.02))


def test_a_hypocentre_in_the_other_hemisphere(city):
    changes = {"earthquake": [{"name": "R", "rupture": "r.xml", "samples": 0}]}
    city.write("r.xml", files.RUPTURE)
    right = city.deaths(**changes)
    city.write("r.xml", files.RUPTURE.replace('lat="-37.9"', 'lat="37.9"'))
    assert city.deaths(**changes) == pytest.approx(right, rel=1e-3)
    assert "hypocentre" in city.warnings(**changes)


def test_a_rupture_beside_one_end_of_a_wide_region_is_not_far_away(city):
    far = city.units.assign(id=city.units["id"] + "w", lon=city.units["lon"] - 30, population=10**6)
    city.write("units.csv", pd.concat([city.units, far]))
    assert "swap" not in city.warnings(earthquake=[QUAKE])
    assert "nearest" not in city.warnings(earthquake=[QUAKE])


def test_repeated_ids_are_counted_in_full(city):
    city.write("units.csv", "id,lon,lat,population,vs30\n" + "".join(f"u{k % 70},145,-38,9,400\n" for k in range(140)))
    assert "and 66 more" in city.refusal()


def test_check_shows_no_people_that_it_could_not_compute(city):
    city.write("u.csv", "id,lon,lat,class\na,145,-37.8,W1\n")
    result = CliRunner().invoke(app, ["check", str(city.file(**recorded(city, "u.csv", people_per_m2=0.02)))])
    assert result.exit_code == 2
    assert "People:" not in result.output


def test_a_centroid_at_sea_moves_to_land(city):
    def square(west, size):
        return [[[west, -38], [west + size, -38], [west + size, -37.9], [west, -37.9], [west, -38]]]

    city.write("u.geojson", features(("MultiPolygon", [square(144, 0.11), square(145, 0.1)], {"population": 9})))
    changes = {"exposure": {"units": "u.geojson"}, "soil": {"vs30": 400}}
    assert "outside the unit" in city.warnings(**changes)
    assert 144 < city.region(**changes).exposure.units["lon"][0] < 144.11


def test_the_sample_draws_no_doubt(tmp_path):
    warnings = "\n".join(regional.check(regional.init(tmp_path))["warnings"])
    assert "not used" not in warnings
    assert "Check" not in warnings
