import pytest

from exposure import occupancy
from exposure.classes import BuildingClass, hazus_classes, level_for_year, parse_label, with_storeys
from exposure.gem import from_gem
from regional.damage import tables


def test_the_classes_are_those_of_the_hazus_tables():
    assert len(hazus_classes()) == 128
    assert all(tables.parameters(one)["du_in"] > tables.parameters(one)["dy_in"] for one in hazus_classes())


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        (" urml ", ("URML", None)),
        ("C1L-Low", ("C1L", "low")),
        ("W1 (pre-code)", ("W1", "pre")),
        ("S1.M.HC", ("S1M", "high")),
        ("C1-L", ("C1L", None)),
        ("C1_moderate", ("C1", "moderate")),
        ("W1_2011", None),
        ("brick", None),
    ],
)
def test_labels(label, expected):
    assert parse_label(label) == expected


def test_heights_years_and_replacements():
    assert [with_storeys("C1", n) for n in (3, 4, 7, 8, None)] == ["C1L", "C1M", "C1M", "C1H", None]
    assert [with_storeys("URM", n) for n in (2, 3)] == ["URML", "URMM"]
    assert [level_for_year(year, {"low": 1980, "high": 2000}) for year in (1979, 1980, 2000)] == ["pre", "low", "high"]
    built = [str(BuildingClass(name).built_to("moderate")) for name in ("URML", "URMM", "C3H", "S5M", "W1")]
    assert built == ["RM1L-moderate", "RM1M-moderate", "C2H-moderate", "S4M-moderate", "W1-moderate"]


@pytest.mark.parametrize(
    ("taxonomy", "expected"),
    [
        ("CR/LFINF+CDL/HBET:4-7/RES", ("C3M", "low")),
        ("CR/LWAL+CDM/HBET:8-/RES", ("C2H", "moderate")),
        ("CR/LFM+DUH/H:2/COM", ("C1L", "high")),
        ("CR+PC/LWAL+CDL/H:1/FME/IND", ("PC1", "low")),
        ("MUR+CL/LWAL+CDN/H:3/RES", ("URMM", "pre")),
        ("MR/LWAL+CDL/HBET:1-3/FC/COM", ("RM2L", "low")),
        ("W+WLI/LWAL/H1/RES", ("W1", None)),
        ("S+SR/LDUAL+CDM/HBET:36-/COM", ("S4H", "moderate")),
        ("MUR+ADO/LWAL+DNO/H:1", ("ADOBE", "pre")),
        ("UNK/H:1-3/RES", None),
    ],
)
def test_gem_taxonomy(taxonomy, expected):
    assert from_gem(taxonomy) == expected


def test_residents_at_night_follow_the_hazus_fractions():
    pools = dict.fromkeys(occupancy.POOLS, 0.0) | {"night_residents": 1.0}
    assert occupancy.presence("2am", pools) == pytest.approx((0.99, 0.999))
    assert all(0.85 < occupancy.presence(time)[0] <= 1 for time in occupancy.TIMES)
