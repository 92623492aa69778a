"""The study that a run works on."""

from dataclasses import dataclass
from pathlib import Path

from levelize.study._config import StudyConfig
from levelize.study._loading import Study, load_config, load_study


@dataclass(frozen=True)
class StudyResource:
    """Reads the folder afresh for each run, unless `checked` holds the study that the command line has validated.

    `scenarios` limits a run to some scenarios, and leaves the others' rows as they are.
    """

    folder: Path
    scenarios: tuple[str, ...] | None = None
    checked: Study | None = None

    def load(self) -> Study:
        return self.checked or load_study(self.folder)

    def config(self) -> StudyConfig:
        return self.checked.config if self.checked else load_config(self.folder)
