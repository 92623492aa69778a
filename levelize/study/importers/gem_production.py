"""The crude steel production that the tracker reports, and the utilisation that an imported group gets."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from levelize.study.importers.gem_headings import letters, meaning_of, score
from levelize.study.read.text_tables import TextTable

USUAL_UTILISATION = 0.8
REPORTED = "utilisation from reported production"
# Assumed. Beyond these shares of today's capacity, a figure is usually a whole company's, or from a stoppage.
_LEAST, _MOST = 0.2, 1.1
_OLDEST = 3
_CRUDE_STEEL = re.compile("(20[0-9]{2})?crudesteelproduction(20[0-9]{2})?ttpa(20[0-9]{2})?")
_YEAR = re.compile(r"(20[0-9]{2})(\.0)?")


def reported_production(grids: Sequence[TextTable]) -> pd.DataFrame:
    """`kt` by `id` and `year`. Words such as "unknown", and figures that contradict each other, are no report."""
    rows = pd.DataFrame([figure for grid in grids for figure in _figures(grid)], columns=["id", "year", "kt"])
    rows = rows.assign(kt=pd.to_numeric(rows["kt"], errors="coerce")).dropna().drop_duplicates()
    return rows.drop_duplicates(["id", "year"], keep=False).astype({"id": "str", "year": int, "kt": float})


def _figures(grid: TextTable) -> Iterator[tuple[str, int, str]]:
    """A row for each type of production under headings of years, or a column for each type and year."""
    top = grid.header(score)[0]
    header, above = grid.rows[top], grid.rows.get(top - 1, [])
    ids = [at for at, cell in enumerate(header) if (meaning := meaning_of(cell)) and meaning.name == "id"]
    types = [at for at, cell in enumerate(header) if letters(cell) == "typeofproduction"]
    years = {}
    for at, cell in enumerate(header):
        if types and (found := _YEAR.fullmatch(cell)):
            years[at] = int(found[1])
        elif found := _CRUDE_STEEL.fullmatch(letters(cell)):
            # A year above the headings spans the columns to its right.
            spanning = [year[1] for title in above[: at + 1] if (year := _YEAR.fullmatch(title))]
            if written := next(filter(None, (*found.groups(), *reversed(spanning))), None):
                years[at] = int(written)
    if not (ids and years):
        return
    for number, row in grid.rows.items():
        cells = dict(enumerate(row))
        if number > top and (not types or _CRUDE_STEEL.fullmatch(letters(cells.get(types[0], "")))):
            yield from ((cells.get(ids[0], ""), year, cells.get(at, "")) for at, year in years.items())


def with_utilisation(
    groups: pd.DataFrame, plants: pd.DataFrame, production: pd.DataFrame, fleet: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """The plant's own if it is credible, or else that of the study's `fleet` in the country; and notes that say so."""
    latest = plants.merge(production.sort_values("year").drop_duplicates("id", keep="last"), on="id")
    share = latest["kt"] / latest["total"]
    # Today's capacity says nothing of a year in which some of it had yet to start.
    is_comparable = ~latest["unsized"] & ~(latest["last_start"] >= latest["year"])
    is_recent = latest["year"] >= production["year"].max() - _OLDEST
    credible = latest.assign(share=share.clip(upper=1))[share.between(_LEAST, _MOST) & is_comparable & is_recent]
    reported = groups["id"].map(credible.set_index("id")["share"]).astype(float)

    # Leaving out what an earlier import took from reports makes a second import give the same as the first.
    fleet = fleet[(fleet["utilisation"] > 0) & ~fleet["source"].str.contains(REPORTED, na=False)]
    local = _mean_utilisation(fleet, groups, ["iso3", "technology"]).fillna(_mean_utilisation(fleet, groups, ["iso3"]))
    notes = []
    if len(credible):
        notes.append(
            f"{len(credible):,} plants, {credible['total'].sum():,.0f} kt, run at their latest reported production "
            f"({credible['year'].min()} to {credible['year'].max()}), and at most at capacity."
        )
    if doubted := len(latest) - len(credible):
        notes.append(
            f"The production of {doubted:,} plants is not used: it is old, is not of today's furnaces, or is outside "
            f"{_LEAST * 100:g} to {_MOST * 100:g} % of capacity."
        )
    if count := (reported.isna() & local.notna()).sum():
        notes.append(f"{count:,} groups run at the mean utilisation that the study had in their country.")
    if count := (reported.isna() & local.isna()).sum():
        notes.append(f"{count:,} groups run at {USUAL_UTILISATION * 100:g} % of capacity.")
    utilisation = reported.fillna(local).fillna(USUAL_UTILISATION).round(4)
    return groups.assign(utilisation=utilisation, is_reported=reported.notna()), notes


def _mean_utilisation(fleet: pd.DataFrame, groups: pd.DataFrame, keys: list[str]) -> pd.Series:
    sums = fleet.assign(made=fleet["capacity"] * fleet["utilisation"]).groupby(keys)[["made", "capacity"]].sum()
    found = groups[keys].join(sums, on=keys)
    return (found["made"] / found["capacity"]).astype(float)
