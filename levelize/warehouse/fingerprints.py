"""The fingerprint that each table has when it is computed from a given study: that of all it depends on."""

import os
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from levelize.core.version import code_version, digest
from levelize.engine import STAGES, load_study
from levelize.study.folders import study_folder
from levelize.study.loader import Study
from levelize.study.read.encodings import noting_reads
from levelize.study.schemas import SUBSIDIES
from levelize.warehouse.provenance import EXPECTED, WHOLE_STUDY, Origin, files_fingerprint

# Its own tables, such as that of the equipment, are no part of a study.
_PACKAGE = Path(__file__).parents[1]


def _row_hashes(rows: pd.DataFrame) -> pd.Series:
    return pd.util.hash_pandas_object(rows, index=False)


def read_study(path: str | PathLike[str] | None) -> tuple[Study, Origin]:
    # The files' fingerprint comes first, so that an edit during the reading shows as a change later.
    files = files_fingerprint(study_folder(path))
    with noting_reads() as read:
        study = load_study(path)
    # The way to the study may lead through a link.
    given = Path(os.path.normpath(study.folder.absolute()))
    contents = {
        study.folder.resolve() / file.relative_to(given) if file.is_relative_to(given) else file: content
        for file, content in read.items()
        if file.is_relative_to(given) or not file.is_relative_to(_PACKAGE)
    }
    return study, replace(_origin(study, files), contents=contents)


def _origin(study: Study, files: str) -> Origin:
    whole = {name: digest(name, _row_hashes(rows).to_numpy().tobytes()) for name, rows in study.tables.items()}
    expected = [(name, WHOLE_STUDY, False, fingerprint) for name, fingerprint in whole.items()]
    # No result holds a source or a description, and only those of subsidies hold a row's number.
    notes = ["source", "description"]
    figures = {
        name: _row_hashes(rows.drop(columns=[*notes, *["input_row"] * (name != SUBSIDIES.name)], errors="ignore"))
        for name, rows in study.tables.items()
    }
    for scenario in map(study.config.scenario, study.config.scenario_names):
        known = {}
        for name, rows in study.tables.items():
            seen = (
                rows["scenario"].isin(scenario.lineage) | rows["scenario"].isna() if "scenario" in rows else slice(None)
            )
            known[name] = digest(figures[name][seen].to_numpy().tobytes())
        for stage in STAGES:
            name = stage.table.name
            sources = [known[source] for source in stage.inputs] if stage.applies(study.tables, scenario) else []
            known[name] = digest(name, code_version(), scenario, *sources)
            expected.append((name, scenario.name, stage.table.yearly, known[name]))
    config = study.config.model_dump_json(exclude_unset=True, exclude={"sweeps"})
    return Origin(
        study=study.folder.resolve(),
        files=files,
        fingerprint=digest(config, whole),
        levelize_version=code_version(),
        config=study.config,
        expected=EXPECTED.typed(pd.DataFrame(expected, columns=EXPECTED.names)),
    )
