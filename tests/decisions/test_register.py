import pandas as pd
import pytest

import regional

HEADER = "id,compliance,compliance_after,occupancy,peak_occupancy,remaining_life,retrofit_cost,importance\n"


def assess(city, rows, header=HEADER, study=None):
    return regional.assess(city.folder / city.write("register.csv", header + rows), study)


def test_the_cost_limits_of_wenk(city):
    table = assess(city, "a,0.25,1,1,5,40,2400,ordinary\nb,0.25,0.5,1,5,40,2400,ordinary\n")
    assert list(table["cost_limit"]) == pytest.approx([2462, 1870], abs=0.6)
    assert list(table["measure"]) == ["proportional", "not required"]
    assert table["cost_per_life"][0] == pytest.approx(1e7 * 2400 / 2462, rel=1e-3)


def test_the_duty_and_its_ranking(city):
    rows = {
        "sound,1,1,50,90,40,0,ordinary": "not required",
        "weak,0.24,1,5,9,40,1e9,ordinary": "required",
        "school,0.39,1,5,9,40,1e8,School": "required",
        "office,0.39,1,5,9,40,1e9,ordinary": "not required",
        "shed,0.1,1,0.19,9,40,1e9,ordinary": "not required",
        "hall,0.1,1,0.19,10,40,1e9,ordinary": "required",
        "cheap,0.5,1,100,200,40,10,essential": "proportional",
    }
    table = assess(city, "\n".join(rows))
    assert list(table["measure"]) == list(rows.values())
    assert list(table.sort_values("rank")["id"][:4]) == ["school", "weak", "hall", "cheap"]


def test_blanks_are_named_and_never_drop_or_excuse_a_building(city):
    table = assess(city, "a,,,,,,,\nb,0.1,,0.1,,40,1e9,ordinary\nc,0.5,1,,,40,10,ordinary\nd,0.3,1,5,9,40,1e9,\n")
    assert list(table["id"]) == list("abcd")
    assert list(table["measure"]) == ["", "required", "", ""]
    assert 'row 4, column "occupancy"' in "\n".join(table.attrs["warnings"])
    assert "peak_occupancy is missing" in table["notes"][1]


def test_impossible_values_are_all_named(city):
    with pytest.raises(regional.InputError) as caught:
        assess(city, "a,-1,1,1,5,40,9,ordinary\nb,0.5,0.4,x,5,40,9,palace\n")
    places = [problem.place.removeprefix("register.csv, ") for problem in caught.value.problems]
    assert sorted(places) == [
        'row 2, column "compliance"',
        *(f'row 3, column "{c}"' for c in ("compliance_after", "importance", "occupancy")),
    ]


def test_grades_and_the_users_own_rules(city):
    table = assess(city, "007,5.4e-4,0.072%\nb,,0.02\n", "id,collapse_rate,loss_ratio\n")
    assert list(table["id"]) == ["007", "b"]
    assert list(table["grade"]) == ["B", "C"]
    assert table["years_to_d"][0] == pytest.approx(11.765, abs=1e-3)
    own = regional.Study.from_dict(
        {"register": {"life_cost": 1e6, "discount_rate": 0, "risk_table": [[0.5, 3e-6], [1, 1e-6]]}}
    )
    assert assess(city, "a,0.5,1,10,20,30,5,ordinary", study=own)["cost_limit"][0] == pytest.approx(600)
    assert pd.isna(table["cost_limit"]).all()
