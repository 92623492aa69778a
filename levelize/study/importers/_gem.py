"""Global Energy Monitor's tracker as a study's furnace groups."""

from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pycountry
import tomlkit

from levelize._spreadsheets import csv_text
from levelize.errors import InputError, Problem, not_known, some
from levelize.study import _schemas as schemas
from levelize.study._config import STUDY_FILE
from levelize.study._draft import Draft
from levelize.study._findings import file_of
from levelize.study._folders import replace_file
from levelize.study._loading import read_draft, study_folder
from levelize.study._resolution import Places, for_scenario, labels, positions
from levelize.study.importers._gem_workbook import OPERATING, STEEL_KINDS, read_workbook

_SOURCE = "Global Energy Monitor, Global Iron and Steel Tracker (CC BY 4.0); route, utilisation and age assumed"
_TONNES_PER_KT = 1000
_NOT_IN_ISO = {"Russia": "RUS", "Turkey": "TUR"}


@dataclass(frozen=True)
class Routes:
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


def import_gem(workbook: Path, study: Path, routes: Routes, utilisation: float) -> ImportReport:
    """Replace the study's furnace groups with the tracker's operating steel capacity, keeping the old files."""
    folder = study_folder(study)
    draft = _target(folder, routes)
    rows = read_workbook(workbook)
    plants = _plants(rows[rows["status"].isin(OPERATING)])
    makers = plants[plants["total"] > 0]
    makers = makers.assign(iso3=_country_codes(makers, draft, workbook))
    inside = makers["iso3"].isin(draft[schemas.COUNTRIES]["iso3"])
    if not inside.any():
        raise InputError([Problem(workbook.name, "it has no operating steel capacity in the study's countries.")])
    groups = _with_ages(_groups(makers[inside], routes), draft).assign(utilisation=utilisation, source=_SOURCE)
    columns = [
        "furnace_group",
        "plant",
        "iso3",
        "technology",
        "capacity",
        "utilisation",
        "life_start",
        "last_investment",
    ]
    changed = [replace_file(folder, file_of(schemas.FURNACE_GROUPS), csv_text(groups[[*columns, "source"]]))]
    changed += _repoint_superstructures(folder, draft, groups)
    assumed = _assumptions(makers[inside], routes, utilisation, draft.settings.config.first_year)
    return ImportReport(groups, assumed, _omissions(rows, plants, makers[~inside]), changed)


def _target(folder: Path, routes: Routes) -> Draft:
    """The study, which must be sound in the files that the import relies on."""
    draft = read_draft(folder)
    relied_on = (STUDY_FILE, file_of(schemas.COUNTRIES), file_of(schemas.TECHNOLOGIES))
    problems = [problem for problem in draft.findings.errors if problem.file in relied_on] or [
        Problem(relied_on[2], f"{not_known(name, 'a technology', draft.technologies)} Name yours with --{flag}.")
        for name, flag in zip(astuple(routes), ("blast-furnace", "scrap", "direct-reduction"), strict=True)
        if name not in draft.technologies
    ]
    if problems:
        raise InputError(problems)
    return draft


def _plants(operating: pd.DataFrame) -> pd.DataFrame:
    """One row per plant: the tracker splits off capacity that is due to retire."""
    by_plant = operating.reset_index(names="row").groupby("id", sort=False)
    plants = by_plant.agg({"row": "first", "plant": "first", "country": "first", "start": "min"})
    plants = plants.join(by_plant[STEEL_KINDS].sum()).assign(dri=by_plant["dri"].sum(skipna=False))
    unsized = by_plant["steel"].count() < by_plant.size()
    return plants.assign(total=plants[STEEL_KINDS].sum(axis=1), unsized=unsized).reset_index()


def _country_codes(plants: pd.DataFrame, draft: Draft, workbook: Path) -> pd.Series:
    """The study's own country names come first, so that a user can settle any name that ISO 3166 does not have."""
    codes = _NOT_IN_ISO | {
        name: country.alpha_3
        for country in pycountry.countries
        for key in ("name", "official_name", "common_name")
        if (name := dict(country).get(key))
    }
    found = plants["country"].map(codes | dict(draft[schemas.COUNTRIES][["name", "iso3"]].dropna().to_numpy()))
    if len(unknown := plants[found.isna()].drop_duplicates("country")):
        cause = '"{}" is not a known country. Give a row of countries.csv this name.'
        raise InputError(
            Problem(workbook.name, cause.format(p.country), p.row, "Country/Area") for p in unknown.itertuples()
        )
    return found


def _groups(plants: pd.DataFrame, routes: Routes) -> pd.DataFrame:
    electric = plants["eaf"] + plants["other"]
    # A shaft furnace of unknown size is taken to feed all of its plant's electric furnaces.
    from_dri = np.fmin(electric, plants["dri"])
    capacities = zip(astuple(routes), (plants["bof"] + plants["ohf"], electric - from_dri, from_dri), strict=True)
    parts = pd.concat(plants.assign(technology=name, capacity=kt * _TONNES_PER_KT) for name, kt in capacities)
    kept = {"capacity": "sum", "plant": "first", "iso3": "first", "start": "first"}
    groups = parts[parts["capacity"] > 0].groupby(["id", "technology"], as_index=False).agg(kept)
    return groups.assign(furnace_group=groups["id"] + " " + groups["technology"], capacity=groups["capacity"].round(3))


def _with_ages(groups: pd.DataFrame, draft: Draft) -> pd.DataFrame:
    """The tracker gives a plant's first start only. Whole lives are counted from it to the study's first year."""
    config, places = draft.settings.config, Places(draft[schemas.COUNTRIES].drop_duplicates("iso3"))
    names = labels(groups["technology"]).rename("technology")
    technologies = for_scenario(
        schemas.TECHNOLOGIES, draft[schemas.TECHNOLOGIES], config.lineage(config.scenario_names[0])
    )
    lifetimes = places.resolve(technologies, "lifetime", np.array([config.first_year]), names)
    lifetime = lifetimes[positions(places.countries, groups["iso3"]), positions(names, groups["technology"]), 0]
    if len(lacking := groups[np.isnan(lifetime)]):
        cause = f"no row gives a value for {some(labels(lacking['technology']))} in {some(labels(lacking['iso3']))}."
        raise InputError([Problem(file_of(schemas.TECHNOLOGIES), cause, column="lifetime")])
    start = groups["start"].clip(upper=config.first_year)
    # A life that ends just as the study begins is left to end, so that its renovation is still a choice.
    lives = ((config.first_year - 1 - start) // lifetime).clip(lower=0)
    life_start = (start + lives * lifetime).where(start.notna(), config.first_year - lifetime // 2)
    return groups.assign(life_start=life_start.astype(int), last_investment=np.where(lives == 0, "new", "renovation"))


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
        notes.append(
            f'{replace_file(folder, file.name, tomlkit.dumps(document))} It replaced "{model.replaces}", and now '
            f'replaces the like group nearest in size: "{heir["furnace_group"]}" ({heir["plant"]}).'
        )
    return notes


def _assumptions(plants: pd.DataFrame, routes: Routes, utilisation: float, first_year: int) -> list[str]:
    notes = [
        f"BOF capacity is {routes.blast_furnace}, and so is open-hearth capacity ({plants['ohf'].sum():,.0f} kt).",
        f"Steel capacity of unspecified type ({plants['other'].sum():,.2f} kt) is electric.",
        f"Electric capacity is {routes.direct_reduction} up to the plant's own DRI capacity, whatever its reductant, "
        f"and {routes.scrap} beyond it.",
        f"Every group runs at {utilisation * 100:g} % of capacity.",
        "Each plant was renovated at the end of every life since it first started; the tracker has no relining dates.",
    ]
    if undated := plants["start"].isna().sum():
        notes.append(f"{undated} plants with no start date are halfway through a renovated life in {first_year}.")
    if late := (plants["start"] > first_year).sum():
        notes.append(f"{late} operating plants that started after {first_year} start in that year.")
    return notes


def _omissions(rows: pd.DataFrame, plants: pd.DataFrame, abroad: pd.DataFrame) -> list[str]:
    by_status = rows[~rows["status"].isin(OPERATING)].groupby("status")["steel"].agg(["size", "sum"])
    notes = [f"{status}: {count:,.0f} rows, {kt:,.0f} kt of steel." for status, (count, kt) in by_status.iterrows()]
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
