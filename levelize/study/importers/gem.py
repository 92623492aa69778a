"""Global Energy Monitor's tracker as a study's furnace groups."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

from levelize.core.rows import labels, positions
from levelize.errors import InputError, Problem, not_known, some
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.countries import country_code
from levelize.study.folders import study_folder
from levelize.study.importers.gem_layouts import OPERATING, STEEL_KINDS, Tracker, read_tracker
from levelize.study.importers.replacement import replace_file, replace_table
from levelize.study.loader import read_draft
from levelize.study.model_files import Model
from levelize.study.names import folded
from levelize.study.resolution import Places, for_scenario

_SOURCE = "Global Energy Monitor, Global Iron and Steel Tracker (CC BY 4.0); route, utilisation and age assumed"
_TONNES_PER_KT = 1000
_COLUMNS = [
    "furnace_group",
    "plant",
    "iso3",
    "technology",
    "capacity",
    "utilisation",
    "life_start",
    "last_investment",
    "source",
]


@dataclass(frozen=True)
class RouteNames:
    """The study's technologies that the tracker's equipment maps to."""

    blast_furnace: str
    scrap: str
    direct_reduction: str


@dataclass(frozen=True)
class ImportReport:
    groups: pd.DataFrame
    assumed: list[str]
    left_out: list[str]
    changed: list[str]


def import_gem(path: Path, study: Path, routes: RouteNames, utilisation: float, kinds: Sequence[Model]) -> ImportReport:
    """Replace the study's furnace groups with the tracker's operating steel capacity, keeping the old files."""
    folder = study_folder(study)
    draft = _target(read_draft(folder, kinds), routes)
    tracker = read_tracker(path)
    operating = tracker.rows[tracker.rows["status"].isin(OPERATING)]
    plants = _plants(operating)
    makers = plants[plants["total"] > 0]
    makers = makers.assign(iso3=_country_codes(makers, draft, tracker))
    inside = makers["iso3"].isin(draft[schemas.COUNTRIES]["iso3"])
    if not inside.any():
        raise InputError([Problem(tracker.file, "it has no operating steel capacity in the study's countries.")])
    first_year = draft.settings.config.first_year
    groups = _groups(makers[inside], _linings(operating, first_year), routes)
    groups = _with_ages(groups, draft).assign(utilisation=utilisation, source=_SOURCE)
    replaced = f"Replaced all {len(draft[schemas.FURNACE_GROUPS]):,} rows of {draft.file_of(schemas.FURNACE_GROUPS)}."
    changed = [replace_table(draft.inventory, schemas.FURNACE_GROUPS, groups[_COLUMNS].astype("str")), replaced]
    changed += _repoint_superstructures(folder, draft, groups)
    assumed = [*tracker.assumed, *_assumptions(makers[inside], groups, routes, utilisation, first_year)]
    return ImportReport(groups, assumed, _omissions(tracker.rows, plants, makers[~inside]), changed)


def _target(draft: Draft, routes: RouteNames) -> Draft:
    """The study, which must be sound in the files that the import relies on."""
    draft.require_sound(schemas.COUNTRIES, schemas.TECHNOLOGIES)
    if schemas.FURNACE_GROUPS.name in draft.inventory.in_doubt:
        raise InputError(draft.issues.errors)
    file = draft.file_of(schemas.TECHNOLOGIES)
    problems = [
        Problem(file, f"{not_known(name, 'a technology', draft.technologies)} Name yours with --{flag}.")
        for name, flag in zip(astuple(routes), ("blast-furnace", "scrap", "direct-reduction"), strict=True)
        if name not in draft.technologies
    ]
    if problems:
        raise InputError(problems)
    return draft


def _plants(operating: pd.DataFrame) -> pd.DataFrame:
    """One row per plant: the tracker has one for each status, phase or unit."""
    by_plant = operating.reset_index(names="row").groupby("id", sort=False)
    plants = by_plant.agg({"row": "first", "plant": "first", "country": "first", "start": "min"})
    plants = plants.join(by_plant[STEEL_KINDS].sum()).assign(dri=by_plant["dri"].sum(skipna=False))
    unsized = by_plant["steel"].count() < by_plant.size()
    return plants.assign(total=plants[STEEL_KINDS].sum(axis=1), unsized=unsized).reset_index()


def _country_codes(plants: pd.DataFrame, draft: Draft, tracker: Tracker) -> pd.Series:
    """The study's own country names come first, so that a user can settle any name that ISO 3166 does not have."""
    own = {folded(name): code for name, code in draft[schemas.COUNTRIES][["name", "iso3"]].dropna().to_numpy()}
    found = plants["country"].map(
        {name: own.get(folded(name)) or country_code(name) for name in set(plants["country"])}
    )
    if len(unknown := plants[found.isna()].drop_duplicates("country")):
        cause = f"is not a known country. Give a row of {draft.file_of(schemas.COUNTRIES)} this name."
        raise InputError(
            Problem(tracker.file, f'"{p.country}" {cause}', p.row, tracker.country_column) for p in unknown.itertuples()
        )
    return found


def _linings(operating: pd.DataFrame, first_year: int) -> pd.DataFrame:
    """Each plant's share of blast furnace capacity by the year of its last relining, which may be unknown."""
    furnaces = operating[operating["bf"] != 0]
    # A furnace of unknown size counts as the plant's average one. A relining that is still to come says nothing of age.
    size = furnaces["bf"].fillna(furnaces.groupby("id")["bf"].transform("mean")).fillna(1.0)
    furnaces = furnaces.assign(
        share=size / size.groupby(furnaces["id"]).transform("sum"),
        relined=furnaces["relined"].where(furnaces["relined"] <= first_year),
    )
    furnaces = furnaces[furnaces.groupby("id")["relined"].transform("count") > 0]
    return furnaces.groupby(["id", "relined"], as_index=False, dropna=False)["share"].sum()


def _groups(plants: pd.DataFrame, linings: pd.DataFrame, routes: RouteNames) -> pd.DataFrame:
    electric = plants["eaf"] + plants["other"]
    # A shaft furnace of unknown size is taken to feed all of its plant's electric furnaces.
    from_dri = np.fmin(electric, plants["dri"])
    blast = plants.merge(linings, on="id", how="left")
    parts = pd.concat(
        [
            blast.assign(technology=routes.blast_furnace, kt=(blast["bof"] + blast["ohf"]) * blast["share"].fillna(1)),
            plants.assign(technology=routes.scrap, kt=electric - from_dri),
            plants.assign(technology=routes.direct_reduction, kt=from_dri),
        ]
    )
    kept = {"kt": "sum", "plant": "first", "iso3": "first", "start": "first"}
    groups = parts[parts["kt"] > 0].groupby(["id", "technology", "relined"], as_index=False, dropna=False).agg(kept)
    relined = groups["relined"].map(lambda year: "" if np.isnan(year) else f" relined {year:.0f}")
    names = groups["id"] + " " + groups["technology"] + relined
    return groups.assign(furnace_group=names, capacity=(groups["kt"] * _TONNES_PER_KT).round(3))


def _with_ages(groups: pd.DataFrame, draft: Draft) -> pd.DataFrame:
    """Whole lives are counted to the study's first year from the last relining, or else the plant's first start."""
    config, places = draft.settings.config, Places(draft[schemas.COUNTRIES].drop_duplicates("iso3"))
    names = labels(groups["technology"]).rename("technology")
    technologies = for_scenario(
        schemas.TECHNOLOGIES, draft[schemas.TECHNOLOGIES], config.lineage(config.scenario_names[0])
    )
    lifetimes = places.resolve(technologies, "lifetime", np.array([config.first_year]), names)
    lifetime = lifetimes[positions(places.countries, groups["iso3"]), positions(names, groups["technology"]), 0]
    if len(lacking := groups[np.isnan(lifetime)]):
        cause = f"no row gives a value for {some(labels(lacking['technology']))} in {some(labels(lacking['iso3']))}."
        raise InputError([Problem(draft.file_of(schemas.TECHNOLOGIES), cause, column="lifetime")])
    start = groups["relined"].fillna(groups["start"]).clip(upper=config.first_year)
    # A life that ends just as the study begins is left to end, so that its renovation is still a choice.
    lives = ((config.first_year - 1 - start) // lifetime).clip(lower=0)
    life_start = (start + lives * lifetime).where(start.notna(), config.first_year - lifetime // 2)
    is_new = (lives == 0) & groups["relined"].isna()
    return groups.assign(life_start=life_start.astype(int), last_investment=np.where(is_new, "new", "renovation"))


def _repoint_superstructures(folder: Path, draft: Draft, groups: pd.DataFrame) -> list[str]:
    """A superstructure whose furnace group is gone takes the nearest in size of the same country and technology."""
    notes, before = [], draft[schemas.FURNACE_GROUPS]
    for model in draft.model_files:
        file = model.file
        if model.replaces is None or model.replaces in set(groups["furnace_group"]):
            continue
        old = before.loc[before["furnace_group"] == model.replaces, ["iso3", "technology", "capacity"]]
        alike = groups.merge(old, on=["iso3", "technology"], suffixes=("", "_before"))
        if alike.empty:
            notes.append(f'{file.name} replaces "{model.replaces}", which is gone. Name one of the new groups there.')
            continue
        heir = alike.loc[(alike["capacity"] - alike["capacity_before"]).abs().idxmin()]
        document = tomlkit.parse(file.text)
        document["replaces"] = heir["furnace_group"]
        rewritten = replace_file(folder, file.name, tomlkit.dumps(document).encode())
        notes.append(
            f'{rewritten} It replaced "{model.replaces}", and now '
            f'replaces the like group nearest in size: "{heir["furnace_group"]}" ({heir["plant"]}).'
        )
    return notes


def _assumptions(
    plants: pd.DataFrame, groups: pd.DataFrame, routes: RouteNames, utilisation: float, first_year: int
) -> list[str]:
    notes = [
        f"BOF capacity is {routes.blast_furnace}, and so is open-hearth capacity ({plants['ohf'].sum():,.0f} kt).",
        f"Steel capacity of unspecified type ({plants['other'].sum():,.2f} kt) is electric.",
        f"Electric capacity is {routes.direct_reduction} up to the plant's own DRI capacity, whatever its reductant, "
        f"and {routes.scrap} beyond it.",
        f"Every group runs at {utilisation * 100:g} % of capacity.",
    ]
    if len(relined := groups.dropna(subset="relined")):
        notes.append(
            f"At {relined['id'].nunique()} plants, {routes.blast_furnace} capacity is split as the blast furnaces' is, "
            "and each part with a relining date was renovated then."
        )
    notes.append("Capacity with no relining date was renovated at the end of every life since its plant started.")
    if undated := groups["id"][groups["start"].isna() & groups["relined"].isna()].nunique():
        notes.append(f"{undated} plants with no start date are halfway through a renovated life in {first_year}.")
    if late := (plants["start"] > first_year).sum():
        notes.append(f"{late} operating plants that started after {first_year} start in that year.")
    return notes


def _omissions(rows: pd.DataFrame, plants: pd.DataFrame, abroad: pd.DataFrame) -> list[str]:
    by_status = rows[~rows["status"].isin(OPERATING)].groupby("status")["steel"].agg(["size", "sum"])
    notes = [f"{status}: {count:,.0f} rows, {kt:,.0f} kt of steel." for status, (count, kt) in by_status.iterrows()]
    if iron := rows["iron"][rows["status"].isin(OPERATING)].sum():
        notes.append(f"{iron:,.0f} kt of operating iron capacity, which is costed as part of the steel routes.")
    if iron_only := ((plants["total"] == 0) & ~plants["unsized"]).sum():
        notes.append(f"{iron_only} operating plants that make no steel.")
    if len(unsized := plants[plants["unsized"]]):
        notes.append(f"Operating steel capacity of unknown size at {some(unsized['plant'], 3)}.")
    if len(abroad):
        where = some(sorted(set(abroad["iso3"])))
        notes.append(
            f"{len(abroad)} plants, {abroad['total'].sum():,.0f} kt, in countries not in countries.csv: {where}."
        )
    return notes
