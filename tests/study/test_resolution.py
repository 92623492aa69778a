"""Units, locations, series and scenarios, against figures read off the small study's files."""

import pytest

import levelize
from levelize.study.folders import builtin_study
from levelize.study.units import UnitError, Units


@pytest.mark.parametrize(
    ("written", "target", "expected"),
    [
        ("10 EUR/GJ", "money/MWh", 45),
        ("0.08 USD/kWh", "money/MWh", 80),
        ("1 USD/MMBtu", "money/MWh", 3.412141633),
        ("300 kg/t", "t/t", 0.3),
        ("2 kt/yr", "t/yr", 2000),
        ("55 kgCO2/GJ", "t/MWh", 0.198),
        ("150 bp", "fraction", 0.015),
        ("2 million EUR", "money", 2.5e6),
    ],
)
def test_units(written, target, expected):
    assert Units("USD", {"EUR": 1.25}).quantity(written, target)[0] == pytest.approx(expected)


@pytest.mark.parametrize("written", ["5 ton", "5 MWh", "5", "1,000 t", "5 t**9"])
def test_an_unclear_mass_is_refused(written):
    with pytest.raises(UnitError):
        Units("USD", {}).quantity(written, "t")


def price(tables, item, iso3, year, scenario="plain"):
    rows = tables["price_outlook"].query(
        "scenario == @scenario and carrier == @item and iso3 == @iso3 and year == @year"
    )
    (value,) = set(rows["unsubsidised_price"])
    return value


def test_the_most_specific_location_wins(small):
    expected = {"EEE": 30, "AAA": 70, "BBB": 100, "CCC": 95, "DDD": 45}
    assert {iso3: price(small, "electricity", iso3, 2025) for iso3 in expected} == pytest.approx(expected)


def test_a_series_is_linear_between_its_years_and_flat_outside(small):
    gas = [price(small, "natural_gas", "AAA", year) / 3.6 for year in (2025, 2033, 2040, 2045)]
    assert gas == pytest.approx([9, 11.5, 14, 14])


def test_price_scales_multiply_down_the_line_of_inheritance(small):
    gas = [price(small, "natural_gas", "DDD", 2030, name) for name in ("plain", "policy", "short_sighted")]
    assert gas == pytest.approx([20, 24, 26.4])


def test_a_scenario_inherits_rows_and_replaces_those_with_the_same_key(small):
    arc = small["unit_costs"].query("furnace_group == 'c-arc' and year == 2025")
    assert dict(zip(arc["scenario"], arc["capacity"], strict=True)) == {
        "plain": 800_000,
        "policy": 900_000,
        "short_sighted": 900_000,
        "frozen_plain": 800_000,
    }


def test_a_study_may_hold_one_model_and_nothing_else(tmp_path):
    (tmp_path / "study.toml").write_text('format_version = 1\nfirst_year = 2030\nlast_year = 2030\ncurrency = "USD"')
    with pytest.raises(levelize.InputError, match="nothing to compute"):
        levelize.evaluate(tmp_path)
    (tmp_path / "pathways").mkdir()
    magnets = (builtin_study() / "pathways/ev_motor_magnets.toml").read_text()
    (tmp_path / "pathways/magnets.toml").write_text(magnets.replace('location = "USA"', ""))
    tables = levelize.evaluate(tmp_path)
    # PrOMMiS gives this NPV.
    assert tables["pathways"].set_index("scenario")["npv"].to_dict() == pytest.approx({"base": -16_454_574.2083})
    assert tables["unit_costs"].empty
