"""Reads a study's folder as one scenario sees it. Mass is in t (hydrogen too), energy in GJ."""

import csv
import tomllib
from functools import cache
from itertools import pairwise

SIZES = {
    **{"t": 1, "kg": 1e-3, "g": 1e-6, "Mt": 1e6, "tCO2": 1, "kgCO2": 1e-3, "gCO2": 1e-6},
    **{"GJ": 1, "MWh": 3.6, "kWh": 0.0036, "MMBtu": 1.05505585262},
    **{"%": 0.01, "pp": 0.01, "fraction": 1, "million": 1e6, "yr": 1},
}
DEFAULTS = {
    "foresight": "perfect",
    "reductant_choice": "energy_cost",
    "hydrogen_ceiling_percentile": 20,
    "hydrogen_trade": True,
    "cosa_debt_floor": True,
    "risk_free_rate": 0.0209,
    "learning_rate": 0.03,
}


def interpolate(points, year):
    points = sorted(points)
    for (year_before, before), (year_after, after) in pairwise(points):
        if year_before <= year <= year_after:
            return before + (after - before) * (year - year_before) / (year_after - year_before)
    return points[0][1] if year <= points[0][0] else points[-1][1]


class Inputs:
    def __init__(self, folder, scenario):
        self.folder = folder
        config = tomllib.loads((folder / "study.toml").read_text())
        self.years = range(config["first_year"], config["last_year"] + 1)
        self.sizes = SIZES | {config["currency"]: 1} | config["exchange_rates"]
        self.lineage = [scenario]
        while parent := config["scenarios"][self.lineage[-1]].get("inherits"):
            self.lineage.append(parent)
        self.settings, self.scales = DEFAULTS | config["settings"], {}
        for name in reversed(self.lineage):
            self.settings |= config["scenarios"][name].get("settings", {})
            for item, factor in config["scenarios"][name].get("scale_prices", {}).items():
                self.scales[item] = self.scales.get(item, 1) * factor
        self.lineage.append("")
        for name in ("rows", "locations", "series", "points", "number"):
            setattr(self, name, cache(getattr(self, name)))

    def number(self, written):
        figure, _, unit = str(written).strip().partition(" ")
        value = float(figure)
        for position, part in enumerate(unit.replace("(", "").replace(")", "").split("/")):
            for name in part.split():
                value = value / self.sizes[name] if position else value * self.sizes[name]
        return value

    def rows(self, table):
        """The rows that the scenario sees, with each unit moved into its figure's cell."""
        found = []
        for number, written in enumerate(csv.DictReader((self.folder / f"{table}.csv").read_text().splitlines()), 2):
            row = {"scenario": "", "year": "", "row": number}
            for header, cell in written.items():
                name, _, unit = header.partition(" [")
                unit = written["unit"] if name in ("price", "quantity", "factor", "amount") else unit[:-1]
                row[name] = (cell if " " in cell and unit else f"{cell} {unit}".strip()) if cell else ""
            if row["scenario"] in self.lineage:
                found.append(row)
        return found

    def records(self, table, *key):
        """Rows that a nearer scenario has not replaced."""
        kept = {}
        for scenario in reversed(self.lineage):
            kept |= {tuple(row[name] for name in key): row for row in self.rows(table) if row["scenario"] == scenario}
        return list(kept.values())

    def locations(self, iso3):
        """From the narrowest to the broadest."""
        countries = self.rows("countries")
        (country,) = (row for row in countries if row["iso3"] == iso3)
        blocs = [bloc for bloc in country["blocs"].split(";") if bloc]
        blocs.sort(key=lambda bloc: sum(bloc in row["blocs"].split(";") for row in countries))
        return [iso3, *blocs, country["region"], "World"]

    def points(self, table, column, iso3, **key):
        return [(int(row["year"] or 0), self.number(row[column])) for row in self.series(table, column, iso3, **key)]

    def series(self, table, column, iso3, **key):
        """The rows of the narrowest location and the nearest scenario that give the column."""
        for location in self.locations(iso3) if iso3 else [None]:
            for scenario in self.lineage:
                wanted = key | {"scenario": scenario, "location": location}
                rows = [row for row in self.rows(table) if all(row.get(k) == v for k, v in wanted.items())]
                if rows := [row for row in rows if row.get(column)]:
                    return rows
        return []

    def value(self, table, column, iso3, year, **key):
        points = self.points(table, column, iso3, **key)
        return interpolate(points, year) if points else None
