"""An ordinary file gives the result of a clean one, whichever of the four kinds of table it is."""

import csv
import io
import re

import openpyxl
import pytest

import regional
from tests.helpers import SCENARIOS

BUILDINGS = (
    "district,class,code_level,share\nNorth,W1,low,0.75\nNorth,URML,pre,0.25\nSouth,C1M,moderate,1\nPort,URML,pre,1\n"
)
FILES = ("units", "buildings", "hazard", "faults")
NUMBER = re.compile(r"-?\d+\.\d+|[1-9]\d*")


def joined(rows, separator=",", end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end).writerows(rows)
    return text.getvalue()


def respelled(rows, spell):
    return [[spell(cell) if NUMBER.fullmatch(cell) else cell for cell in row] for row in rows]


def grouped(cell):
    return f"{int(cell):,}" if cell.isdigit() else cell


def continental(cell):
    return grouped(cell).translate(str.maketrans(",.", ".,"))


FORMS = {
    "byte-order mark": lambda rows: joined(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: joined(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda rows: joined(rows).encode("utf-16-le"),
    "Windows-1252": lambda rows: joined(rows, end="\r\n").encode("cp1252"),
    "old Mac lines": lambda rows: joined(rows, end="\r").encode(),
    "semicolons and decimal commas": lambda rows: joined(respelled(rows, continental), ";").encode(),
    "declared separator": lambda rows: ("sep=|\n" + joined(rows, "|")).encode(),
    "thousands": lambda rows: joined(respelled(rows, grouped)).encode(),
    "thousands by spaces": lambda rows: joined(
        respelled(rows, lambda cell: grouped(cell).replace(",", "\xa0"))
    ).encode(),
    "titles": lambda rows: ("Table 1, as of June\n\nExported:,2024-05-01\n\n" + joined(rows)).encode(),
    "empty rows": lambda rows: joined([[], rows[0], [""] * len(rows[0]), *rows[1:], [], [" "]]).encode(),
    "a row of units": lambda rows: joined(
        [rows[0], ["(g)" if "SA" in name else "-" for name in rows[0]], *rows[1:]]
    ).encode(),
    "a note below": lambda rows: joined([*rows, [], ["Source: the census office"]]).encode(),
    "capitals and spaces": lambda rows: joined([[f" {cell.upper()} " for cell in row] for row in rows]).encode(),
    "columns reversed": lambda rows: joined([row[::-1] for row in rows]).encode(),
    "trailing separators": lambda rows: joined([[*row, "", ""] for row in rows]).encode(),
    "offset by a column": lambda rows: joined([["", *row] for row in rows]).encode(),
}


def outcome(city, **names):
    names = {name: f"{name}.csv" for name in FILES} | names
    results = city.run(
        exposure={"units": names["units"], "buildings": names["buildings"]},
        sources={"file": names["faults"]},
        scenarios=SCENARIOS | {"hazard_curve": names["hazard"]},
    )
    assert results.tables["units"]["name"][0].casefold() == "quartier émile 0"
    return [
        results.summary["population"],
        *results.tables["units"]["deaths_Test"],
        *results.scenarios["deaths"],
        *results.scenarios["return_period"],
    ]


def rows_of(city, name):
    city.write("buildings.csv", BUILDINGS)
    return list(csv.reader((city.folder / f"{name}.csv").read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("form", FORMS)
def test_tables_saved_again(city, form):
    tables = {name: rows_of(city, name) for name in FILES}
    clean = outcome(city)
    for name, rows in tables.items():
        (city.folder / f"{name}.csv").write_bytes(FORMS[form](rows))
    assert outcome(city) == clean


def test_spreadsheets(city):
    for name in FILES:
        book = openpyxl.Workbook()
        for row in [["A title"], [], *respelled(rows_of(city, name), float)]:
            book.active.append(row)
        book.create_sheet("Notes").append(["Made", "by us"])
        book.save(city.folder / f"{name}.xlsx")
    assert outcome(city, **{name: f"{name}.xlsx" for name in FILES}) == outcome(city)


@pytest.mark.parametrize(
    "row",
    [
        "Total,,,,{},,",
        ",GRAND TOTAL,,,{},,",
        "999,Total,145,-37.8,{},North,760",
        "Total (all),,,,{},,",
        "999,City total,145,-37.8,{},North,760",
    ],
)
def test_a_total_row_is_never_people(city, row):
    people = city.units["population"].sum()
    city.write("units.csv", city.units.to_csv(index=False) + row.format(people))
    results = city.run()
    assert results.summary["population"] == people
    assert re.search("row 14: .* was read as a total", results.warnings[0])


def test_places_named_like_totals_are_people(city):
    city.units.loc[[3, 11], "name"] = ["Total Bay", "Sum Wan"]
    city.write("units.csv", city.units.assign(settlement="Total"))
    assert city.run().summary["units"] == 12


def test_spellings_of_one_district_are_one_district(city):
    city.units.loc[[0, 3], "district"] = ["NORTH", "north."]
    city.write("units.csv", city.units)
    results = city.run(
        exposure={"group_by": "district", "buildings": city.write("b.csv", BUILDINGS.replace("North,W1", "North.,W1"))}
    )
    assert list(results.tables["groups"]["group"]) == ["North", "Port", "South"]
    assert "W1-low" in set(results.tables["earthquakes/Test/classes"].query("population > 0")["building_class"])


def test_an_ambiguous_number_is_never_guessed(city):
    city.write("units.csv", "lon,lat,population\n145.01,-37.81,950\n145.02,-37.82,1.234\n")
    assert 'row 3, column "population": "1.234" could have decimals or thousands' in city.refusal(soil={"vs30": 760})
    assert city.run(soil={"vs30": 760}, files={"decimal": "."}).summary["population"] == 951.234
    city.write("hazard.csv", "return_period;SA(0.3)\n475;1\n2.475;2\n")
    assert "[files] decimal" in city.refusal(scenarios=SCENARIOS)


def test_an_unquoted_separator_does_not_shift_columns(city):
    city.write(
        "units.csv", "lon,lat,population\n145.01,-37.81,950\n145.02,-37.82,1,234\n145.03,-37.8,7\n145.04,-37.8,8\n"
    )
    assert "row 3: there are more cells than headers" in city.refusal()


def test_two_columns_that_could_be_meant(city):
    city.write("units.csv", city.units.rename(columns={"population": "pop2011"}).assign(pop2016=1))
    assert "[exposure] population" in city.refusal()
    assert city.run(exposure={"population": "POP2016"}).summary["population"] == 12


def test_all_problems_come_at_once_with_their_places(city):
    city.units["population"] = ["-5", "", "inf", "many", *["9"] * 8]
    city.write("units.csv", city.units.assign(vs30=[0.76] + [760] * 11))
    city.write("hazard.csv", "return_period,SA(0.3)\n475,0.2\n2475,0.1\n")
    message = city.refusal(
        exposure={"buildings": {"W1": 0.5, "Yurt": 0.5}}, ground_motion={"models": {"Bore2014": 1}}, scenarios=SCENARIOS
    )
    for place in (
        'row 2, column "population"',
        'row 3, column "population"',
        '"inf"',
        '"many"',
        'row 2, column "vs30"',
        "Yurt",
        "Boore2014",
        "monotonic",
    ):
        assert place in message


@pytest.mark.parametrize(
    ("name", "content"),
    [("u.csv", b""), ("u.csv", b"lon,lat,population\n"), ("u.csv", bytes(range(256))), ("u.csv", b'a,b\n"1,2\n')]
    + [(f"u.{ending}", b"PK\x03\x04 broken") for ending in ("xlsx", "zip")]
    + [(f"u.{ending}", b"rubbish") for ending in ("xlsx", "gpkg", "shp", "geojson", "parquet", "tif", "xml", "docx")],
)
def test_broken_files_are_refused_by_name(city, name, content):
    (city.folder / name).write_bytes(content)
    assert name in city.refusal(exposure={"units": name})


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("u.xml", '<!DOCTYPE a [<!ENTITY x "xx"><!ENTITY y "&x;&x;">]><a>&y;</a>', "entities"),
        ("u.xml", "<a>" * 5000 + "</a>" * 5000, "levels of nesting"),
        (
            "u.geojson",
            '{"type": "FeatureCollection", "features": ' + "[" * 5000 + "]" * 5000 + "}",
            "levels of nesting",
        ),
        ("u.csv", ",".join(f"c{k}" for k in range(6000)) + "\n1\n", "columns"),
    ],
    ids=["entities", "deep XML", "deep JSON", "wide"],
)
def test_input_past_the_limits(city, name, content, cause):
    assert cause in city.refusal(exposure={"units": city.write(name, content)})


def test_a_file_past_the_size_limit_is_not_opened(city, monkeypatch):
    monkeypatch.setitem(regional.readers.files.limits.LIMITS, "bytes in a file, unpacked", 300)
    assert "past the limit of 300" in city.refusal()
