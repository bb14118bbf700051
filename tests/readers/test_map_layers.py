"""[report] layers, and the shaking at each facility."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import regional
from tests.helpers import POSITION, shakemap, write_raster

MOTION = ["pga_g", "sa03_g", "sa10_g", "mmi"]
SITES = pd.DataFrame({"name": ["St Anne", "General"], "lon": [145.17, 144.9], "lat": [-37.75, -37.72]})


def facilities(city, layers, **changes):
    return city.run(report={"layers": layers}, **changes).tables["earthquakes/Test/facilities"].set_index("name")


def test_a_facility_is_shaken_as_a_unit_at_its_own_place_would_be(city):
    found = facilities(city, city.write("hospitals.csv", SITES.assign(vs30=[200, 900])))
    city.write("units.csv", SITES.assign(vs30=[200, 900], population=100))
    as_units = city.run().tables["earthquakes/Test/units"].set_index("name")
    assert found.index.tolist() == ["St Anne", "General"] and set(found["vs30_from"]) == {"own column"}
    assert found[MOTION].to_numpy() == pytest.approx(as_units[MOTION].to_numpy())


def test_its_soil_is_the_maps_at_its_place_or_else_the_nearest_units(city):
    write_raster(city.folder / "soil.tif", np.tile([300.0] * 13 + [800.0] * 3, (10, 1)), 144.5, -37.6, 0.05)
    mapped = facilities(city, SITES, soil={"vs30": "soil.tif"})
    assert mapped["vs30"].to_dict() == {"St Anne": 800, "General": 300}
    beside = city.units[["name", "lon", "lat"]].assign(lon=lambda frame: frame["lon"] + 1e-4)
    results = city.run(report={"layers": beside})
    borrowed = results.tables["earthquakes/Test/facilities"].set_index("name")["vs30"]
    assert borrowed.to_dict() == city.units.set_index("name")["vs30"].to_dict()
    assert any("that of its unit" in line for line in results.assumptions)


def test_a_shakemap_gives_its_motion_and_none_outside_it(city):
    city.write("grid.xml", shakemap([*POSITION, ("PGA", "pctg", 25)], west=143.15))
    city.write("units.csv", city.units.query("lon < 145.14"))
    found = facilities(city, SITES, earthquake=[{"name": "Test", "shakemap": "grid.xml", "samples": 0}])
    assert found["pga_g"]["General"] == pytest.approx(0.25) and np.isnan(found["pga_g"]["St Anne"])


def test_footprints_are_facilities_and_roads_and_districts_are_only_drawn(city):
    shapes = [shapely.box(145, -37.8, 145.001, -37.799), shapely.box(144.9, -37.9, 145.1, -37.7)]
    shapes.append(shapely.LineString([(145, -37.9), (145.1, -37.7)]))
    frame = gpd.GeoDataFrame({"title": ["School", "Ward", "Road"]}, geometry=shapes, crs=4326)
    frame.to_crs(28355).to_file(city.folder / "mixed.gpkg")
    (layer,) = city.inputs(report={"layers": {"Things": "mixed.gpkg"}}).layers
    assert (layer.name, layer.facilities["name"].tolist(), len(layer.shapes)) == ("Things", ["School"], 2)
    assert layer.facilities[["lon", "lat"]].iloc[0].tolist() == pytest.approx([145.0005, -37.7995], abs=1e-4)


def test_a_layer_changes_no_other_result_and_is_in_the_record(city):
    plain = city.run()
    layered = regional.run(
        city.study(report={"layers": city.write("sites.csv", SITES)}), city.folder / "out", report=False
    )
    pd.testing.assert_frame_equal(plain.tables["earthquakes/Test/units"], layered.tables["earthquakes/Test/units"])
    assert len(pd.read_csv(city.folder / "out/earthquakes/Test/facilities.csv")) == 2
    assert any(name.endswith("sites.csv") for name in layered.summary["inputs"])


@pytest.mark.parametrize(
    ("layer", "words"),
    [
        ("absent.csv", "absent.csv"),
        (SITES.assign(lon=SITES["lon"] - 100), "km from the units"),
        (SITES.drop(columns="lon"), "longitude"),
        ({"file": SITES, "label": "nom"}, "nom"),
        (SITES.assign(vs30=[0.3, 400]), "vs30"),
    ],
    ids=["no file", "far away", "no position", "no such column", "impossible soil"],
)
def test_a_bad_layer_is_refused_by_name(city, layer, words):
    assert words in city.refusal(report={"layers": [layer]})
