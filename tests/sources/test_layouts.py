"""Each kind's layout, retyped small, and the ways in which a file can be wrong."""

import gzip
import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from levelize import InputError
from levelize.study.sources.config import SourceSection
from levelize.study.sources.publishers import read_published
from tests.sources.publisher import figures, workbook

DOWN = {"columns": {"date": "Day", "value": "Price"}}
PINK = [
    ["World Bank Commodity Price Data (The Pink Sheet)"],
    ["monthly prices in nominal US dollars"],
    ["", "Natural gas, US", "Iron ore, cfr spot **", "Coal, Australian"],
    ["", "($/mmbtu)", "($/dmtu)", "($/mt)"],
    ["", "NGAS_US", "IRON_ORE", "COAL_AUS"],
    ["2025M01", 4, 100, "…"],
    ["2025M02", "...", 110, 120],
]
EUROSTAT = (
    "freq,nrg_cons,tax,currency,geo\\TIME_PERIOD\t2024-S1 \t2024-S2 \t2025-S1 \t2025-S2 \n"
    "S,MWH_GE150000,X_VAT,EUR,DE\t0.1000 \t0.1200 p\t0.1400 e\t: \n"
    "S,MWH_GE150000,X_TAX,EUR,DE\t0.0100 \t0.0100 \t0.0100 \t0.0100 \n"
    "S,MWH_GE150000,X_VAT,EUR,EL\t: c\t: \t0.1800 \t0.2000 \n"
)
EUROSTAT_KEYS = {"columns": {"series": "geo"}, "where": {"tax": "X_VAT"}}
EMBER = """\
Area,ISO 3 code,Year,Area type,Category,Variable,Unit,Value
Germany,DEU,2025,Country,Power sector emissions,Total emissions,mtCO2,160
Germany,DEU,2025,Country,Power sector emissions,CO2 intensity,gCO2/kWh,330
France,FRA,2025,Country,Power sector emissions,CO2 intensity,gCO2/kWh,
EU,,2025,Region,Power sector emissions,CO2 intensity,gCO2/kWh,210
"""
API = {"entity": "Germany", "entity_code": "DEU", "date": "2025", "emissions_intensity_gco2_per_kwh": 330}


def read(content, kind="table", **keys):
    feeds = {"emission_factors" if kind == "ember_intensities" else "prices": [{"item": "x", "location": "World"}]}
    source = SourceSection.model_validate({"kind": kind, "path": "file", **feeds, **keys})
    found = read_published(content if isinstance(content, bytes) else content.encode(), source).series
    return {
        (each.names[0], year): (pytest.approx(own.mean), own.part, *own.flags)
        for each in found
        for year, own in each.years.items()
    }


def test_the_pink_sheets_units_are_us_dollars_and_tonnes_in_a_study_in_other_dollars(study):
    study.edit("study.toml", '"USD"\nexchange_rates = { EUR = 1.25 }', '"AUD"\nexchange_rates = { USD = 1.5 }')
    feeds = [
        f'series = "{series}"\nitem = "{item}"\nlocation = "World"'
        for series, item in (("Iron ore, cfr spot", "ore"), ("natural gas, us", "natural_gas"))
    ]
    loaded = study.from_file(workbook(Notes=[["x"]], Monthly__Prices=PINK), 'kind = "pink_sheet"', *feeds).fetched()
    assert figures(loaded, "ore")[0] == pytest.approx(105 * 1.5)
    assert figures(loaded, "natural_gas")[0] == pytest.approx(4 * 1.5 / 0.293071070172)


def test_an_instrument_is_found_by_its_code_and_an_empty_year_is_not_zero(study):
    rows = [["Data last updated"], ["Unique ID", "Name of the initiative", "Metric", 2025, 2026, 2027]]
    content = workbook(Compliance_Price=[*rows, ["ETS_EU", "EU ETS", "US$/tCO2e", 70, "", 80]])
    study.add("prices.csv", "co2_emitted,EU,,60,USD/t,")
    study.from_file(content, 'kind = "carbon_prices"', 'series = "ETS_EU"\nitem = "co2_emitted"\nlocation = "EU"')
    assert figures(study.fetched(), "co2_emitted")[:4] == [70, 60, 80, 60]


def test_each_country_takes_its_own_series_but_for_one_that_has_an_entry(study):
    content = "Country,ISO3 Code,Date,Price (EUR/MWhe)\n" + "".join(
        f"{country},2025-0{month}-01,{price + month}\n"
        for country, price in (("Germany,DEU", 80), ("France,FRA", 60), ("Spain,ESP", 70))
        for month in (1, 2, 3)
    )
    feeds = 'item = "electricity"\nlocation = "*"', 'item = "electricity"\nlocation = "FRA"\nseries = "Spain"'
    loaded = study.from_file(content, 'kind = "ember_prices"', *feeds).fetched()
    assert [figures(loaded, "electricity", country)[0] for country in ("DEU", "FRA", "GBR")] == [102.5, 90, 100]
    study.edit("study.toml", 'kind = "ember_prices"', 'kind = "ember_prices"\nunit = "EUR/kWh"')
    assert 'gives the unit as "EUR/MWhe"' in study.fetch()[0].cause


@pytest.mark.parametrize("content", [EMBER, json.dumps({"stats": {"rows": 1}, "data": [API]})], ids=["csv", "json"])
def test_embers_intensities(study, content):
    feed = 'item = "electricity"\nlocation = "*"'
    loaded = study.from_file(content, 'kind = "ember_intensities"', feed, table="emission_factors").fetched()
    found = [figures(loaded, "electricity", country, table="emission_factors")[0] for country in ("DEU", "FRA")]
    assert found == pytest.approx([0.33, 0.4])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_eurostats_tsv_with_its_flags_and_half_years(pack):
    assert read(pack(EUROSTAT.encode()), **EUROSTAT_KEYS) == {
        ("DE", 2024): (0.11, "", "p"),
        ("DE", 2025): (0.14, "1 of 2 half-years", "e"),
        ("EL", 2025): (0.19, ""),
    }


def test_eurostats_sdmx_csv():
    content = "DATAFLOW,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\nX,DE,2025-S1,0.14,p\nX,DE,2025-S2,,c\n"
    columns = {"date": "TIME_PERIOD", "value": "OBS_VALUE", "series": "geo"}
    assert read(content, columns=columns) == {("DE", 2025): (0.14, "1 of 2 half-years", "p")}


@pytest.mark.parametrize(
    ("labels", "part"),
    [
        (["2025Q1", "2025-Q2", "Q3 2025", "2025 q4"], ""),
        (["2025-01-01", "2025-04-01", "2025-07-01"], "3 of 4 quarters"),
        (["Jan 2025", "February 2025"], "2 of 12 months"),
        (["01/01/2025", "01/02/2025", "01/03/2025"], "3 of 12 months"),
        (["202501", "202502"], "2 of 12 months"),
        (["30.01.2025", "03.02.2025"], "2 figures in 2 months, from 2025-01-30 to 2025-02-03"),
        ([f"{month}/{day}/2025" for month in range(1, 13) for day in (3, 28)], ""),
        ([f"2025-{month}-{day}" for month in range(1, 13) for day in (3, 20)], "24 figures in 12 months, from "),
    ],
)
def test_a_part_year_is_marked(labels, part):
    ((mean, found),) = read("Day,Price\n" + "".join(f"{label},7\n" for label in labels), **DOWN).values()
    assert mean == 7
    assert found.startswith(part)
    assert bool(found) == bool(part)


def test_series_across_with_titles_a_footnote_and_decimal_commas():
    content = "Prices\n\nYear;Gas;Remark;Coal\n2024;1,5;cold;\n2025;2,5;;1.200,5\nSource: an office\n"
    expected = {("Gas", 2024): (1.5, ""), ("Gas", 2025): (2.5, ""), ("Coal", 2025): (1200.5, "")}
    assert read(content, columns={"date": "Year"}) == expected


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        ("", DOWN, "the file is empty"),
        ("\n<!DOCTYPE html><p>Day,Price", DOWN, "a web page"),
        ("Service unavailable", DOWN, "no row has the headings"),
        ('{"error": "quota"}', DOWN, "may be an error message"),
        ('[{"Day": "2025", "Pri', DOWN, "cut off"),
        ("Day,Prices\n2025,1\n", DOWN, 'row 1: "Price" is not a heading here. Did you mean "Prices"?'),
        ("Day,Price\n", DOWN, "no figures"),
        ("Day,Price\n2025-01,1\n2025-0", DOWN, "row 3: the file ends in the middle of this row"),
        ("Day,Price\n2025-01,1,200\n", DOWN, "more cells than there are headings"),
        ("Day,Price\n2025-01,soon\n", DOWN, 'row 2, Price: "soon" is not a number'),
        ("Day,Price\n2025-13,1\n", DOWN, "not a date or a period"),
        ("Day,Price\n2025-01,1\n2025,1\n", DOWN, "periods of different lengths"),
        (EUROSTAT, {"columns": {"series": "geo"}}, 'row 3: row 2 gives "DE" for 2024-S1 too'),
        (EUROSTAT, EUROSTAT_KEYS | {"where": {"tax": "X_VAR"}}, 'Did you mean "X_VAT"?'),
        (gzip.compress(EUROSTAT.encode(), mtime=0)[:-20], EUROSTAT_KEYS, "cut off"),
        (workbook(Monthly__Prices=PINK)[:-100], {"kind": "pink_sheet"}, "it is damaged"),
        (workbook(Annual__Prices=PINK), {"kind": "pink_sheet"}, '"Monthly Prices" is not a sheet'),
        (workbook(Monthly__Prices=PINK[:3] + PINK[4:]), {"kind": "pink_sheet"}, "lacks the Pink Sheet's rows"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_a_file_that_is_not_what_it_should_be_is_refused(content, keys, words):
    with pytest.raises(InputError) as caught:
        read(content, **keys)
    assert words in str(caught.value)


SAMPLES = [
    (EUROSTAT, EUROSTAT_KEYS),
    (EMBER, {"kind": "ember_intensities"}),
    (json.dumps({"data": [API, API | {"date": "2024"}]}), {"kind": "ember_intensities"}),
    ("Day,Price\n1/2/2025,3\n1/13/2025,4\n", DOWN),
    ("\n".join(",".join(f'"{cell}"' for cell in row) for row in PINK), {"kind": "pink_sheet"}),
]


@settings(max_examples=100)
@given(st.sampled_from(SAMPLES), st.data())
def test_damage_is_read_or_refused_and_never_crashes(sample, data):
    content, keys = sample
    at, cut = data.draw(st.integers(0, len(content))), data.draw(st.sampled_from([0, 1, 5, 1000]))
    damage = data.draw(st.sampled_from(["", ",", "\t", "\n", '"', "0", "99", "[", "\0", "1e999", "-"]))
    with suppress(InputError):
        assert read(content[:at] + damage + content[at + cut :], **keys)
