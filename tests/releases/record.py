"""Records a release for `test_releases`. With that release checked out: python -m tests.releases.record COMMIT"""

import json
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

from tests.command import levelize
from tests.releases.surface import surface
from tests.small_study import write_study


def _succeed(*arguments):
    done = levelize(*arguments)
    assert done.code == 0, done.err


def record(commit):
    target = Path(__file__).parent / commit
    target.mkdir()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        # The built-in study has every kind of model, and the small one every rule of the fleet.
        _succeed("init", folder / "steel/study")
        _succeed("init", folder / "steel.xlsx")
        write_study(folder / "small/study").edit("study.toml", "last_year = 2036", "last_year = 2030")
        steel, small = (
            (folder / name / "study", "--results", folder / name / "results") for name in ("steel", "small")
        )
        _succeed("run", *steel, "--years", 2030, "--scenario", "current_policy")
        _succeed("run", *small)
        _succeed("sweep", *small, "--vary", "price:scrap=0.8, 1.2 x", "--years", 2026)
        facts = (f"{json.dumps(fact)}: {json.dumps(value)}" for fact, value in surface(steel[0]).items())
        (target / "surface.json").write_text("{\n" + ",\n".join(facts) + "\n}\n")
        for results in folder.glob("*/results"):
            shutil.rmtree(results / "dagster")
            (results / "report.html").unlink()
        with tarfile.open(target / "saved.tar.xz", "w:xz") as archive:
            for path in sorted(folder.iterdir()):
                archive.add(path, path.name)


if __name__ == "__main__":
    record(sys.argv[1])
