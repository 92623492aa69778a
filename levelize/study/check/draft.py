"""A study that has been read but not yet found sound, as the checks see it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from levelize.core.rows import labels
from levelize.core.table import Table
from levelize.errors import InputError, not_known
from levelize.study.issues import Issues
from levelize.study.model_files import ModelFile
from levelize.study.names import HYDROGEN
from levelize.study.read.inventory import Inventory
from levelize.study.read.settings import ConfigDraft
from levelize.study.read.spelling import Spelling
from levelize.study.recipes import products
from levelize.study.resolution import Places, Views
from levelize.study.schemas import COUNTRIES, DEMAND, ELECTROLYSERS, FILE_TABLES, PRICES, SUPPLY, TECHNOLOGIES
from levelize.study.units import Units


@dataclass(frozen=True)
class Draft:
    """A table in `unreadable` stands empty, and checks that depend on it are skipped: they could only mislead."""

    settings: ConfigDraft
    frames: dict[str, pd.DataFrame]
    unreadable: frozenset[str]
    models: dict[str, list[ModelFile]]
    issues: Issues
    inventory: Inventory
    spelling: Spelling
    units: Units

    def __getitem__(self, table: Table) -> pd.DataFrame:
        return self.frames[table.name]

    def file_of(self, table: Table) -> str:
        return self.issues.file_of(table)

    def has(self, *tables: Table) -> bool:
        return not any(table.name in self.unreadable for table in tables)

    def require_sound(self, *tables: Table) -> None:
        """Raises the errors so far in the settings and in `tables`, for work that relies on those alone."""
        files = {self.settings.name, *map(self.file_of, tables)}
        everything = not (self.has(*tables) and self.settings.file)
        if problems := [problem for problem in self.issues.errors if everything or problem.file in files]:
            raise InputError(problems)

    @cached_property
    def views(self) -> dict[Table, Views]:
        return {table: Views(table, self[table]) for table in FILE_TABLES}

    @cached_property
    def places(self) -> Places:
        return Places(self[COUNTRIES].drop_duplicates("iso3"))

    def sights(self, table: Table) -> list[pd.DataFrame]:
        """Each different sight that the scenarios have of the table."""
        config = self.settings.config
        sights = (self.views[table].of(config.lineage(name)) for name in config.scenario_names)
        return list({id(rows): rows for rows in sights}.values())

    def countries_in(self, location: str) -> list[str]:
        return self._members.get(location, [])

    @cached_property
    def _members(self) -> dict[str, list[str]]:
        members: dict[str, list[str]] = {}
        for location, country in self.places.members[["location", "iso3"]].to_numpy():
            members.setdefault(location, []).append(country)
        return members

    @cached_property
    def market_of(self) -> dict[str, str]:
        rows = self[COUNTRIES].drop_duplicates("iso3")
        return dict(zip(rows["iso3"], rows["market"].fillna(rows["region"]), strict=True))

    @cached_property
    def markets(self) -> dict[str, list[str]]:
        """Each market's countries."""
        markets: dict[str, list[str]] = {}
        for country, market in self.market_of.items():
            if pd.notna(country) and pd.notna(market):
                markets.setdefault(market, []).append(country)
        return markets

    @property
    def model_files(self) -> list[ModelFile]:
        return [model for models in self.models.values() for model in models]

    @property
    def technologies(self) -> list[str]:
        return list(products(self[TECHNOLOGIES])["technology"])

    @property
    def makes_hydrogen(self) -> bool:
        return not self[ELECTROLYSERS].empty

    @property
    def priced(self) -> list[str]:
        return [*labels(self[PRICES]["item"]), *([HYDROGEN] if self.makes_hydrogen else [])]

    @property
    def planned(self) -> list[str]:
        """The items that a plan has a balance for, in some scenario."""
        made = products(self[TECHNOLOGIES])["product"]
        return [*labels(made), *labels(self[SUPPLY]["item"]), *labels(self[DEMAND]["item"])]

    def refuse_unknown(
        self, table: Table, column: str, what: str, known: Iterable[str], alike: Iterable[str] = ()
    ) -> None:
        """`alike` are other ways to write known names, to suggest too."""
        known, rows = list(known), self[table]
        if unknown := set(labels(rows[column])).difference(known):
            causes = {name: not_known(name, what, [*known, *alike]) for name in unknown}
            faulty = rows[rows[column].isin(unknown)]
            self.issues.refuse(table, faulty, column, lambda row: causes[getattr(row, column)])
