import numpy as np
import pandas as pd
import pytest

TWO = "id,lon,lat,population,vs30,district\n06037,145.01,-37.81,1000,400,North\n06038,145.02,-37.82,3000,400,South\n"
EXPECTED = {"W1-pre": 3500, "URML-pre": 500}


@pytest.fixture
def two(city):
    city.write("units.csv", TWO)
    return city


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        ("id,W1,URML\n06037,0.5,0.5\n06038,1,\n", {}),
        ("id,w1 (%),urml (%),Total\n06037,50,50,100\n06038,100,0,100\n", {}),
        ("id,W1,URML\n06037,50%,50%\n06038,100%,0%\n", {}),
        ("district,W1,URML\nnorth,500,500\nSOUTH,3000,0\n", {}),
        ("tract,W1,URML\n06037,7,7\n06038,9,0\n", {"measure": "counts"}),
        (
            "id,W1,URML\n06037,200,10\n06038,9,0\n",
            {"measure": "counts", "people_per_building": {"W1": 2.5, "URML": 50}},
        ),
        ("id,class,people\n06037,W1,500\n06037,URML,500\n06038,W1,3000\n", {}),
        ("unit,Building type,Share\n06037,W1,50\n06037,urml,50\n06038,W1,100\n", {}),
        ("id,structure,storeys,count\n06037,W1,1,4\n06037,URM,2,4\n06038,W1,1,30\n", {}),
        ("class,share\nW1,0.875\nURML,0.125\n", {}),
        ("class,share\nWood,0.75\nMixed,0.25\n", {"mapping": {"wood": "W1", "Mixed": {"W1": 0.5, "URML": 0.5}}}),
    ],
)
def test_building_tables_wide_or_long_in_shares_people_or_counts(two, table, settings):
    assert two.people(exposure={"buildings": two.write("b.csv", table), **settings}) == pytest.approx(EXPECTED)


def test_classes_in_the_units_own_columns_or_rows(two):
    two.write(
        "units.csv",
        "id,lon,lat,population,vs30,W1,URML\na,145.01,-37.81,1000,400,50,50\nb,145.02,-37.82,3000,400,100,0\n",
    )
    assert two.people(exposure={"buildings": None}) == pytest.approx(EXPECTED)
    two.write(
        "units.csv",
        "id,lon,lat,people,vs30,class\na,145.01,-37.8,500,400,W1\na,145.01,-37.8,500,400,URML\nb,145.02,-37.8,3000,400,W1\n",
    )
    assert two.people(exposure={"buildings": None}) == pytest.approx(EXPECTED)
    assert list(two.run(exposure={"buildings": None}).units["id"]) == ["a", "b"]


def test_ids_stay_text_and_a_join_lists_both_sides(two):
    assert list(two.run().units["id"]) == ["06037", "06038"]
    message = two.refusal(exposure={"buildings": two.write("b.csv", "id,W1\n6037,1\n06038,1\n")})
    assert "no buildings for 06037 (1,000 people); no unit for its 6037" in message
    assert "match no unit" in two.warnings(exposure={"buildings": two.write("b.csv", "id,W1\n06037,1\n06038,1\n9,1\n")})
    two.write("units.csv", TWO.replace("06038", "06037"))
    assert 'rows 2, 3, column "id": repeated ids: "06037"' in two.refusal()


def test_what_is_clear_is_mapped_and_the_rest_is_listed_with_its_people(two):
    rows = "class,storeys,year_built,share\nURM,3,1920,10\nC1,8,1985,20\n"
    rows += "C1,2,2005,30\nURM,1,2005,15\nCR/LWAL+CDH/H:5,,,25\n"
    exposure = {"buildings": two.write("b.csv", rows), "code_years": {"low": 1980, "moderate": 2000}}
    assert two.people(exposure=exposure) == pytest.approx(
        {"URMM-pre": 400, "C1H-low": 800, "C1L-moderate": 1200, "URML-low": 600, "C2M-high": 1000}
    )
    message = two.refusal(exposure={"buildings": two.write("b.csv", "class,share\nW1,0.5\nYurt,0.3\nC1,0.2\n")})
    assert '"Yurt" (1,200 people)' in message
    assert 'need a height: "C1" (800 people)' in message
    assert '"Igloo" (1,000 people)' in two.refusal(exposure={"buildings": two.write("b.csv", "W1,Igloo\n0.75,0.25\n")})
    assert "no code level" in two.refusal(exposure={"code_level": None})


def test_shares_that_do_not_sum_to_one(two):
    assert "row 3: the shares sum to 0.8" in two.refusal(
        exposure={"buildings": two.write("b.csv", "id,W1,URML\n06037,0.5,0.5\n06038,0.7,0.1\n")}
    )
    assert "[exposure] buildings: the shares sum to 0.9" in two.refusal(exposure={"buildings": {"W1": 0.9}})


def test_a_blank_population_needs_a_setting(two):
    two.write("units.csv", TWO.replace("3000", ""))
    assert "blank_population" in two.refusal()
    assert sum(two.people(exposure={"blank_population": 0}).values()) == pytest.approx(1000)


@pytest.mark.parametrize("seed", range(4))
def test_single_buildings_keep_their_people_buildings_and_value_however_gathered(city, seed):
    rng = np.random.default_rng(seed)
    columns = {
        "lon": rng.uniform(145, 145.1, 200),
        "lat": rng.uniform(-37.9, -37.8, 200),
        "floor_area": rng.uniform(50, 900, 200),
        "count": rng.integers(1, 9, 200),
    }
    frame = pd.DataFrame(
        columns
        | {
            "class": rng.choice(["W1", "URML", "Mixed"], 200),
            "use": rng.choice(["RES1", "COM4"], 200),
            "street": rng.choice(list("abc"), 200),
        }
    )
    city.write("units.csv", frame)
    area = frame["floor_area"] * frame["count"]
    settings = {
        "buildings": None,
        "people_per_m2": {"RES": 0.02, "default": 0.05},
        "value_per_m2": 1000,
        "mapping": {"Mixed": {"C1L": 0.3, "W1": 0.7}},
    }
    for gathering in ({}, {"gather_by": "street"}, {"gather_km": 2}):
        exposure = city.region(exposure=settings | gathering, soil={"vs30": 400}).exposure
        assert exposure.residents.sum() == pytest.approx(area @ np.where(frame["use"] == "RES1", 0.02, 0.05))
        assert exposure.assets.by_unit(exposure.residents) == pytest.approx(exposure.units["population"])
        assert exposure.buildings.sum() == pytest.approx(frame["count"].sum())
        assert exposure.values.groupby("occupancy")["value"].sum().to_dict() == pytest.approx(
            (1000 * area).groupby(frame["use"]).sum().to_dict()
        )


def test_a_table_for_a_larger_area_gives_the_units_their_part_of_its_buildings(two):
    table = two.write(
        "b.csv", "taxonomy,occupants,buildings,value\nW/LWAL+CDN,30000,10000,8e9\nMUR/LWAL+CDN,10000,500,2e9\n"
    )
    exposure = two.region(exposure={"buildings": table}).exposure
    assert (exposure.buildings.sum(), exposure.values["value"].sum()) == pytest.approx((1050, 1e9))


def test_a_population_repeated_on_each_class_is_counted_once(two):
    rows = "06037,145.01,-37.81,1000,W1,0.5\n06037,145.01,-37.81,1000,URML,0.5\n06038,145.02,-37.82,3000,W1,1\n"
    table = two.write("long.csv", "id,lon,lat,population,class,share\n" + rows)
    assert two.people(exposure={"units": table, "buildings": None}, soil={"vs30": 400}) == pytest.approx(EXPECTED)
    two.write("b.csv", "id,population,class,share\n06037,1000,W1,0.9\n06037,1000,URML,0.1\n06038,3000,W1,1\n")
    assert two.people(exposure={"buildings": "b.csv"}) == pytest.approx({"W1-pre": 3900, "URML-pre": 100})


def test_the_finest_shared_column_joins(two):
    two.write("units.csv", "lon,lat,population,vs30,city,ward\n145,-37.8,500,400,X,A\n145.1,-37.8,3500,400,X,B\n")
    two.write("b.csv", "city,ward,class,people\nX,A,URML,500\nX,B,W1,3500\n")
    assert sorted(two.region(exposure={"buildings": "b.csv"}).exposure.residents.ravel()) == [500, 3500]


def test_an_unknown_class_among_the_units_columns_is_listed(two):
    two.write("units.csv", "lon,lat,vs30,pop_W1,pop_URML,pop_Igloo\n145,-37.8,400,10,20,2600\n")
    assert '"Igloo" (2,600 people)' in two.refusal(exposure={"buildings": None})


def test_settings_that_would_do_nothing_are_refused(two):
    assert "code_years" in two.refusal(exposure={"code_years": {"low": 1975}})
    assert "sooth" in two.refusal(exposure={"where": {"district": ["North", "Sooth"]}}).lower()
