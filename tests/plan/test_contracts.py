"""Subsidies that go with a project stay with the plant that won them. Each case is worked by hand."""

from types import SimpleNamespace

import pytest

from tests.plan.test_against_vintages import engine


def study(demand, *subsidies):
    """One works of 100 t, started in 2025. A tonne costs 100 to make, and a year of any life 10 a tonne."""
    settings = {"plan_discount_rate": 0, "shortage_price": "4000 USD/t"}
    config = {"format_version": 1, "first_year": 2025, "last_year": 2027, "currency": "USD", "settings": settings}
    life = {"capex": 100, "renovation_capex": 100, "lifetime": 10, "construction_years": 0}
    aid = {"location": "World", "technology": "all", "type": "absolute", "unit": "USD/t", "first_year": 2025}
    line = {"feedstock": "ore", "flow": "feedstock", "item": "ore", "quantity": 1, "unit": "t/t"}
    works = {"furnace_group": "works", "capacity": 100, "utilisation": 1, "life_start": 2025}
    tables = {
        "countries": [{"iso3": "AAA", "region": "North"}],
        "technologies": [{"technology": "Arc", "product": "steel", "fixed_opex": 0, **life}],
        "bills_of_materials": [{"technology": "Arc", **line}],
        "prices": [{"item": item, "price": 100, "unit": "USD/t"} for item in ("ore", "steel")],
        "financing": [{"cost_of_debt": 0.05, "cost_of_equity": 0, "equity_share": 1}],
        "furnace_groups": [{"iso3": "AAA", "technology": "Arc", **works}],
        "demand": [
            {"item": "steel", "market": "North", "year": year, "quantity": size, "unit": "t/yr"}
            for year, size in enumerate(demand, 2025)
        ],
        "limits": [
            {"name": "sites", "on": "new_capacity", "year": year, "at_most": most, "unit": "t/yr", "cumulative": False}
            for year, most in ((2025, 0), (2026, 100))
        ],
        "subsidies": [aid | row for row in subsidies],
    }
    return SimpleNamespace(config=config, tables=tables)


CREDIT = {"name": "credit", "cost_item": "steel", "amount": 50, "last_year": 2025, "duration_years": 3}


def test_renewing_a_plant_in_the_window_wins_no_credit_for_one_built_after_it():
    (plan,) = engine(study((100, 200, 200), CREDIT))["plans"].itertuples()
    # 500 t are made, the new plant pays for two years, and only the old one's 300 t earn the credit.
    assert plan.objective == pytest.approx(500 * 100 + 100 * 2 * 10 - 300 * 50)


def test_a_plant_keeps_its_credit_when_another_subsidys_budget_is_spent():
    capped = {"name": "capped", "cost_item": "ore", "amount": 20, "last_year": 2027, "budget": 1000}
    (plan,) = engine(study((100, 100, 100), CREDIT, capped))["plans"].itertuples()
    assert plan.objective == pytest.approx(300 * 100 - 300 * 50 - 1000)
