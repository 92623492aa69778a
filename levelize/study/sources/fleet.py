"""Global Energy Monitor's tracker as a source: its plants are kept, and become the furnace groups."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from levelize.errors import InputError, not_known, some
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.importers.gem import RouteNames, heir_of, tracker_groups
from levelize.study.importers.gem_headings import CAPACITIES, CONSTRUCTION, OPERATING
from levelize.study.importers.gem_layouts import Tracker, read_tracker
from levelize.study.sources.config import SourceSection
from levelize.study.sources.feeds import label_of
from levelize.study.sources.kept import KeptCopy, Published
from levelize.study.sources.splicing import SpliceError

_NUMBERS = ("start", "relined", "coal", *CAPACITIES)


def read_plants(path: Path, under_construction: bool) -> Published:
    tracker = read_tracker(path, wanted := (*OPERATING, CONSTRUCTION) if under_construction else OPERATING)
    rows = tracker.rows[tracker.rows["status"].isin(wanted)]
    if not rows["status"].isin(OPERATING).any():
        raise SpliceError("the tracker has no operating plant.")
    return Published(
        # A file's name may hold the date, which is no change of its figures.
        plants=json.loads(rows.drop(columns="file").to_json(orient="records", double_precision=15)),
        production=tracker.production[["id", "year", "kt"]].to_numpy(object).tolist(),
        count=len(tracker.rows),
    )


def _tracker(copy: KeptCopy) -> Tracker:
    rows = pd.DataFrame(copy.published.plants).astype(dict.fromkeys(_NUMBERS, float)).assign(file=copy.address)
    production = pd.DataFrame(copy.published.production, columns=["id", "year", "kt"])
    return Tracker(copy.address, rows, production.astype({"id": "str", "year": int, "kt": float}), [], [], [])


def lay_fleet(draft: Draft, name: str, source: SourceSection, copy: KeptCopy, row: int) -> Iterator[str]:
    """Replaces the groups that all scenarios share, as `levelize import gem` would. Yields what is doubtful."""
    table, names = schemas.FURNACE_GROUPS, source.technologies.model_dump()
    needed = {draft.settings.name, *map(draft.file_of, (table, schemas.COUNTRIES, schemas.TECHNOLOGIES))}
    if any(error.file in needed and not (error.column or "").startswith("sources.") for error in draft.issues.errors):
        return
    for key, technology in names.items():
        if technology is not None and technology not in draft.technologies:
            cause = not_known(technology, "a technology", draft.technologies)
            raise SpliceError(f"{cause} Name yours in technologies.{key}.")
    try:
        found = tracker_groups(
            _tracker(copy), draft, RouteNames(**names), source.utilisation, source.under_construction
        )
    except InputError as error:
        raise SpliceError(str(error.problems[0])) from None
    own, groups = draft[table], pd.concat([found.groups, found.under_construction], ignore_index=True)
    shared, of_scenarios = own[own["scenario"].isna()], own[own["scenario"].notna()]
    cited = f"{label_of(name)}: " + groups["source"] + f"; fetched {copy.fetched} from {copy.address}"
    new = groups.assign(source=cited, scenario=None, input_row=row)[own.columns].astype(own.dtypes.to_dict())
    draft.frames[table.name] = pd.concat([new, of_scenarios], ignore_index=True)

    gone = set(shared["furnace_group"]) - set(new["furnace_group"])
    if len(orphans := of_scenarios[of_scenarios["furnace_group"].isin(gone)]):
        raise SpliceError(
            f"a scenario changes {some(orphans['furnace_group'].unique(), 3)}, which the tracker's groups replace. "
            f"Its capacity would count twice: delete the row of {draft.file_of(table)}, or give it a new group's name."
        )
    before, after = shared["capacity"].sum(), new["capacity"].sum()
    if before and not 1 / source.largest_jump <= after / before <= source.largest_jump:
        yield f"the tracker has {after / 1e6:,.1f} Mt a year where the study has {before / 1e6:,.1f}. Check the file."
    for models in draft.models.values():
        for at, model in enumerate(models):
            if model.replaces in gone and (heir := heir_of(model.replaces, own, found.groups)) is not None:
                group = {"replaces": heir["furnace_group"]}
                definition = json.dumps(json.loads(str(model.row["definition"])) | group)
                models[at] = replace(model, row={**model.row, **group, "definition": definition}, **group)
                yield (
                    f'{model.file.name} replaces "{model.replaces}", which is gone, so it takes the like group nearest '
                    f'in size: "{heir["furnace_group"]}" ({heir["plant"]}). Name a group there to settle it.'
                )
