"""Global Energy Monitor's tracker as a study's furnace groups."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

from levelize.core.arrays import Array
from levelize.core.rows import labels, positions
from levelize.errors import InputError, Problem, not_known, some
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.countries import country_code
from levelize.study.folders import study_folder
from levelize.study.importers.gem_construction import (
    UNDER_CONSTRUCTION,
    by_start,
    construction_left_out,
    with_spare_iron,
    with_starts,
)
from levelize.study.importers.gem_headings import CONSTRUCTION, OPERATING, STEEL_KINDS
from levelize.study.importers.gem_layouts import Tracker, read_tracker
from levelize.study.importers.gem_production import REPORTED, with_utilisation
from levelize.study.importers.replacement import replace_file, replace_table
from levelize.study.loader import read_draft
from levelize.study.model_files import Model
from levelize.study.names import folded
from levelize.study.resolution import Places, for_scenario

_SOURCE = "Global Energy Monitor, Global Iron and Steel Tracker (CC BY 4.0)"
_COAL_ROUTE = "Coal-DRI-EAF"
_FLAGS = ("blast-furnace", "scrap", "direct-reduction", "coal-direct-reduction")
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
    coal_direct_reduction: str | None = None


@dataclass(frozen=True)
class ImportReport:
    groups: pd.DataFrame
    assumed: list[str]
    left_out: list[str]
    changed: list[str]
    warnings: list[Problem]
    under_construction: pd.DataFrame | None = None


def import_gem(
    path: Path,
    study: Path,
    routes: RouteNames,
    utilisation: float | None,
    kinds: Sequence[Model],
    iron_units: Path | None = None,
    under_construction: bool = False,
) -> ImportReport:
    """Replace the study's furnace groups with the tracker's operating steel capacity, keeping the old files.

    A `utilisation` is every group's. Without one, each gets what the tracker or the study knows of it.
    """
    folder = study_folder(study)
    draft = _target(read_draft(folder, kinds), routes)
    wanted = (*OPERATING, CONSTRUCTION) if under_construction else OPERATING
    tracker = read_tracker(path, wanted)
    if iron_units:
        tracker = _with_iron_units(tracker, read_tracker(iron_units, wanted))
    report = tracker_groups(tracker, draft, routes, utilisation, under_construction)
    rows = pd.concat([report.groups, report.under_construction])[_COLUMNS].astype("str")
    replaced = f"Replaced all {len(draft[schemas.FURNACE_GROUPS]):,} rows of {draft.file_of(schemas.FURNACE_GROUPS)}."
    changed = [replace_table(draft.inventory, schemas.FURNACE_GROUPS, rows), replaced]
    return replace(report, changed=changed + _repoint_superstructures(folder, draft, report.groups))


def tracker_groups(
    tracker: Tracker, draft: Draft, routes: RouteNames, utilisation: float | None, under_construction: bool = False
) -> ImportReport:
    """The furnace groups that the tracker gives the study. Nothing is written."""
    if routes.coal_direct_reduction is None and _COAL_ROUTE in draft.technologies:
        routes = replace(routes, coal_direct_reduction=_COAL_ROUTE)
    operating = tracker.rows[tracker.rows["status"].isin(OPERATING)]
    plants = _plants(operating)
    makers = plants[plants["total"] > 0]
    makers = makers.assign(iso3=_country_codes(makers, draft))
    inside = makers["iso3"].isin(draft[schemas.COUNTRIES]["iso3"])
    if not inside.any():
        advice = " Give a file of iron units with --iron-units." if len(plants) and makers.empty else ""
        cause = f"it has no operating steel capacity in the study's countries.{advice}"
        raise InputError([Problem(tracker.file, cause)])

    first_year, fleet = draft.settings.config.first_year, _own_fleet(draft)
    imported, on_reductants = _with_reductants(makers[inside], fleet, routes)
    groups = _with_ages(_groups(imported, _linings(operating, first_year), routes), draft)
    if utilisation is None:
        groups, on_output = with_utilisation(groups, imported, tracker.production, fleet)
    else:
        groups = groups.assign(utilisation=utilisation, is_reported=False)
        on_output = [f"Every group runs at {utilisation * 100:g} % of capacity."]
    basis = np.where(groups["is_reported"], f"{REPORTED}; route and age assumed", "route, utilisation and age assumed")
    groups["source"] = [f"{_SOURCE}; {words}" for words in basis]

    assumed = [*tracker.assumed, *_on_routes(imported, tracker, routes), *on_reductants, *on_output]
    assumed += _on_ages(imported, groups, routes, first_year)
    if not under_construction:
        return ImportReport(groups, assumed, _omissions(tracker, plants, makers[~inside]), [], tracker.warnings)
    coming, on_coming, not_coming = _coming(tracker, plants, draft, routes, utilisation)
    others = replace(tracker, rows=tracker.rows[tracker.rows["status"] != CONSTRUCTION])
    left_out = _omissions(others, plants, makers[~inside]) + not_coming
    return ImportReport(groups, assumed + on_coming, left_out, [], tracker.warnings, coming)


def _coming(
    tracker: Tracker, operating: pd.DataFrame, draft: Draft, routes: RouteNames, utilisation: float | None
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The groups under construction, what is assumed of them, and what is left out."""
    rows, fleet = tracker.rows[tracker.rows["status"] == CONSTRUCTION], _own_fleet(draft)
    plants = with_spare_iron(_plants(rows), operating)
    makers = plants[plants["total"] > 0]
    makers = makers.assign(iso3=_country_codes(makers, draft))
    inside = makers["iso3"].isin(draft[schemas.COUNTRIES]["iso3"])
    left_out = construction_left_out(plants, makers[~inside])
    if not inside.any():
        return pd.DataFrame(columns=[*_COLUMNS, "id"]), [], left_out
    phases = by_start(_with_reductants(makers[inside], fleet, routes)[0], rows)
    groups = _groups(phases, _linings(rows.head(0), 0), routes)
    groups = groups.assign(id=groups["id"].map(phases.set_index("id")["plant_id"]))
    first_year = draft.settings.config.first_year
    groups, assumed = with_starts(groups, _technology_figure(groups, draft, "construction_years"), first_year)
    if utilisation is None:
        groups = with_utilisation(groups, makers, tracker.production.head(0), fleet)[0]
        assumed.append("Groups under construction will run at the study's mean utilisation in their country, or 80 %.")
    else:
        groups = groups.assign(utilisation=utilisation)
    basis = np.where(groups["is_dated"], "route and utilisation assumed", "route, utilisation and start year assumed")
    return groups.assign(source=[f"{_SOURCE}; {UNDER_CONSTRUCTION}; {words}" for words in basis]), assumed, left_out


def _target(draft: Draft, routes: RouteNames) -> Draft:
    """The study, which must be sound in the files that the import relies on."""
    draft.require_sound(schemas.COUNTRIES, schemas.TECHNOLOGIES)
    if schemas.FURNACE_GROUPS.name in draft.inventory.in_doubt:
        raise InputError(draft.issues.errors)
    file = draft.file_of(schemas.TECHNOLOGIES)
    problems = [
        Problem(file, f"{not_known(name, 'a technology', draft.technologies)} Name yours with --{flag}.")
        for name, flag in zip(astuple(routes), _FLAGS, strict=True)
        if name is not None and name not in draft.technologies
    ]
    if problems:
        raise InputError(problems)
    return draft


def _own_fleet(draft: Draft) -> pd.DataFrame:
    """The sound furnace groups that the study has in every scenario, but for any imported as under construction."""
    rows = draft[schemas.FURNACE_GROUPS]
    rows = rows[rows["scenario"].isna() & (rows["capacity"] > 0) & rows["utilisation"].between(0, 1)]
    rows = rows.astype({"iso3": "str", "technology": "str", "source": "str"})
    return rows[~rows["source"].str.contains(f"{_SOURCE}; {UNDER_CONSTRUCTION}", regex=False)]


def _has_iron(tracker: Tracker) -> bool:
    return bool((tracker.rows[["iron", "dri"]] != 0).any(axis=None))


def _with_iron_units(tracker: Tracker, iron: Tracker) -> Tracker:
    """Iron furnaces complete a file of steel furnaces. To a file that has iron capacity they add only reductants."""
    units = iron.rows[(iron.rows["steel"] == 0) & iron.rows["id"].isin(tracker.rows["id"])]
    if units.empty:
        raise InputError([Problem(iron.file, f"it has no iron furnace at a plant of {tracker.file}.")])
    if _has_iron(tracker):
        rows = tracker.rows.assign(coal=tracker.rows["id"].map(_coal_shares(units[units["status"].isin(OPERATING)])))
    else:
        rows = pd.concat([tracker.rows, iron.rows[iron.rows["steel"] == 0]], ignore_index=True)
    return replace(tracker, rows=rows, warnings=tracker.warnings + iron.warnings)


def _coal_shares(operating: pd.DataFrame) -> pd.Series:
    """By plant, the share on coal of the DRI capacity whose reductant is known."""
    furnaces = operating[(operating["dri"] != 0) & operating["coal"].notna()]
    size = furnaces["dri"].fillna(furnaces.groupby("id")["dri"].transform("mean")).fillna(1.0)
    return (size * furnaces["coal"]).groupby(furnaces["id"]).sum() / size.groupby(furnaces["id"]).sum()


def _plants(operating: pd.DataFrame) -> pd.DataFrame:
    """One row per plant: the tracker has one for each status, phase or unit."""
    by_plant = operating.groupby("id", sort=False)
    plants = by_plant[["file", "row", "column", "plant", "country"]].first().join(by_plant[STEEL_KINDS].sum())
    plants = plants.assign(
        start=by_plant["start"].min(),
        last_start=by_plant["start"].max(),
        dri=by_plant["dri"].sum(skipna=False),
        coal=_coal_shares(operating).reindex(plants.index),
        unsized=by_plant["steel"].count() < by_plant.size(),
        total=plants[STEEL_KINDS].sum(axis=1),
        electric=plants["eaf"] + plants["induction"] + plants["other"],
    ).reset_index()
    # A DRI furnace of unknown size is taken to feed all of its plant's electric furnaces.
    from_dri = np.fmin(plants["electric"], plants["dri"])
    return plants.assign(from_dri=from_dri, plant=plants["plant"].mask(plants["plant"] == "", plants["id"]))


def _with_reductants(plants: pd.DataFrame, fleet: pd.DataFrame, routes: RouteNames) -> tuple[pd.DataFrame, list[str]]:
    """`coal` is the tracker's share. Where it has none, the country keeps the share that the study gave it."""
    coal, gas = routes.coal_direct_reduction, routes.direct_reduction
    if coal is None or coal == gas:
        return plants.assign(coal=0.0), [f"All DRI is {gas}, whatever its reductant."]
    capacity = fleet[fleet["technology"].isin((coal, gas))].groupby("iso3")["capacity"].sum()
    share = (fleet[fleet["technology"] == coal].groupby("iso3")["capacity"].sum() / capacity).fillna(0)
    # Coal kilns are small and gas shafts large, so the smallest plants are the ones on coal.
    unknown = plants[plants["coal"].isna() & (plants["from_dri"] > 0)].sort_values(["from_dri", "id"])
    by_country = unknown.groupby("iso3")["from_dri"]
    midpoint = (by_country.cumsum() - unknown["from_dri"] / 2) / by_country.transform("sum")
    on_coal = midpoint < unknown["iso3"].map(share).astype(float)
    notes = []
    if known := (plants["coal"].notna() & (plants["from_dri"] > 0)).sum():
        notes.append(f"At {known} plants, the tracker says how much of the DRI is made with coal. That is {coal}.")
    if on_coal.any():
        notes.append(
            f"In {some(sorted(set(unknown['iso3'][on_coal])))}, the smallest DRI plants of unknown reductant are "
            f"{coal}, up to the share that it had in the study's own fleet."
        )
    if not on_coal.all():
        notes.append(f"At {(~on_coal).sum()} plants, DRI of unknown reductant is {gas}.")
    return plants.assign(coal=plants["coal"].fillna(on_coal.astype(float)).fillna(0.0)), notes


def _country_codes(plants: pd.DataFrame, draft: Draft) -> pd.Series:
    """The study's own country names come first, so that a user can settle any name that ISO 3166 does not have."""
    own = {folded(name): code for name, code in draft[schemas.COUNTRIES][["name", "iso3"]].dropna().to_numpy()}
    found = plants["country"].map(
        {name: own.get(folded(name)) or country_code(name) for name in set(plants["country"])}
    )
    if len(unknown := plants[found.isna()].drop_duplicates("country")):
        cause = f"is not a known country. Give a row of {draft.file_of(schemas.COUNTRIES)} this name."
        raise InputError(Problem(p.file, f'"{p.country}" {cause}', p.row, p.column) for p in unknown.itertuples())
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
    from_coal = plants["from_dri"] * plants["coal"]
    blast = plants.merge(linings, on="id", how="left")
    parts = pd.concat(
        [
            blast.assign(technology=routes.blast_furnace, kt=(blast["bof"] + blast["ohf"]) * blast["share"].fillna(1)),
            plants.assign(technology=routes.scrap, kt=plants["electric"] - plants["from_dri"]),
            plants.assign(technology=routes.direct_reduction, kt=plants["from_dri"] - from_coal),
            plants.assign(technology=routes.coal_direct_reduction or routes.direct_reduction, kt=from_coal),
        ]
    )
    kept = {"kt": "sum", "plant": "first", "iso3": "first", "start": "first"}
    groups = parts[parts["kt"] > 0].groupby(["id", "technology", "relined"], as_index=False, dropna=False).agg(kept)
    relined = groups["relined"].map(lambda year: "" if np.isnan(year) else f" relined {year:.0f}")
    names = groups["id"] + " " + groups["technology"] + relined
    return groups.assign(furnace_group=names, capacity=(groups["kt"] * _TONNES_PER_KT).round(3))


def _technology_figure(groups: pd.DataFrame, draft: Draft, column: str) -> Array:
    config, places = draft.settings.config, Places(draft[schemas.COUNTRIES].drop_duplicates("iso3"))
    names = labels(groups["technology"]).rename("technology")
    technologies = for_scenario(
        schemas.TECHNOLOGIES, draft[schemas.TECHNOLOGIES], config.lineage(config.scenario_names[0])
    )
    figures = places.resolve(technologies, column, np.array([config.first_year]), names)
    found = figures[positions(places.countries, groups["iso3"]), positions(names, groups["technology"]), 0]
    if len(lacking := groups[np.isnan(found)]):
        cause = f"no row gives a value for {some(labels(lacking['technology']))} in {some(labels(lacking['iso3']))}."
        raise InputError([Problem(draft.file_of(schemas.TECHNOLOGIES), cause, column=column)])
    return found


def _with_ages(groups: pd.DataFrame, draft: Draft) -> pd.DataFrame:
    """Whole lives are counted to the study's first year from the last relining, or else the plant's first start."""
    config, lifetime = draft.settings.config, _technology_figure(groups, draft, "lifetime")
    start = groups["relined"].fillna(groups["start"]).clip(upper=config.first_year)
    # A life that ends just as the study begins is left to end, so that its renovation is still a choice.
    lives = ((config.first_year - 1 - start) // lifetime).clip(lower=0)
    life_start = (start + lives * lifetime).where(start.notna(), config.first_year - lifetime // 2)
    is_new = (lives == 0) & groups["relined"].isna()
    return groups.assign(life_start=life_start.astype(int), last_investment=np.where(is_new, "new", "renovation"))


def heir_of(name: str | None, before: pd.DataFrame, groups: pd.DataFrame) -> pd.Series | None:
    """Of the new groups with an old one's country and technology, the nearest to it in size."""
    old = before.loc[before["furnace_group"] == name, ["iso3", "technology", "capacity"]]
    alike = groups.merge(old, on=["iso3", "technology"], suffixes=("", "_before"))
    return None if alike.empty else alike.loc[(alike["capacity"] - alike["capacity_before"]).abs().idxmin()]


def _repoint_superstructures(folder: Path, draft: Draft, groups: pd.DataFrame) -> list[str]:
    """A superstructure whose furnace group is gone takes the nearest in size of the same country and technology."""
    notes, before = [], draft[schemas.FURNACE_GROUPS]
    for model in draft.model_files:
        file = model.file
        if model.replaces is None or model.replaces in set(groups["furnace_group"]):
            continue
        if (heir := heir_of(model.replaces, before, groups)) is None:
            notes.append(f'{file.name} replaces "{model.replaces}", which is gone. Name one of the new groups there.')
            continue
        document = tomlkit.parse(file.text)
        document["replaces"] = heir["furnace_group"]
        rewritten = replace_file(folder, file.name, tomlkit.dumps(document).encode())
        notes.append(
            f'{rewritten} It replaced "{model.replaces}", and now '
            f'replaces the like group nearest in size: "{heir["furnace_group"]}" ({heir["plant"]}).'
        )
    return notes


def _on_routes(plants: pd.DataFrame, tracker: Tracker, routes: RouteNames) -> list[str]:
    notes = [
        f"BOF capacity is {routes.blast_furnace}, and so is open-hearth capacity ({plants['ohf'].sum():,.0f} kt).",
        f"Steel capacity of unspecified type ({plants['other'].sum():,.2f} kt) is electric.",
    ]
    if induction := plants["induction"].sum():
        notes.append(f"Induction furnaces ({induction:,.2f} kt) are costed as arc furnaces.")
    if _has_iron(tracker):
        return [
            *notes,
            f"Electric capacity melts DRI up to the plant's own DRI capacity, and is {routes.scrap} beyond.",
        ]
    return [*notes, f"The file has no iron capacity, so all electric capacity is {routes.scrap}. See --iron-units."]


def _on_ages(plants: pd.DataFrame, groups: pd.DataFrame, routes: RouteNames, first_year: int) -> list[str]:
    notes = []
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


def _omissions(tracker: Tracker, plants: pd.DataFrame, abroad: pd.DataFrame) -> list[str]:
    rows = tracker.rows
    by_status = rows[~rows["status"].isin(OPERATING)].groupby("status")["steel"].agg(["size", "sum"])
    notes = [f"{status}: {count:,.0f} rows, {kt:,.0f} kt of steel." for status, (count, kt) in by_status.iterrows()]
    if iron := rows["iron"][rows["status"].isin(OPERATING)].sum():
        notes.append(f"{iron:,.0f} kt of operating iron capacity, which is costed as part of the steel routes.")
    spare = (plants["dri"] - plants["from_dri"]).groupby(plants["country"]).sum().sort_values(ascending=False)
    if len(spare := spare[spare > 0]):
        notes.append(
            f"Of that, {spare.sum():,.2f} kt is DRI capacity beyond its own plant's electric furnaces. The steel made "
            f"from it elsewhere is costed as made from scrap: {some(f'{c} {kt:,.0f} kt' for c, kt in spare.items())}."
        )
    if tracker.unread:
        notes.append(f"Other sheets with capacities, which may repeat those that were read: {some(tracker.unread)}.")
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
