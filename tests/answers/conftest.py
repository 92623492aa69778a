import pytest

from levelize.warehouse.database import Warehouse
from tests.answers.warehouses import Project
from tests.small_study import write_study

ODD_NAMES = ["=1+1", "<script>alert('&')</script>", "[bold]_x0041_ Ümlaut\x1b[31m"]


@pytest.fixture(scope="session")
def stored(once):
    """The small study's results, to leave as they are."""
    project = once("answers", lambda folder: Project(write_study(folder / "study"), folder / "results").compute())
    # Other readers share an open file, which saves each the opening.
    with Warehouse(project.results).connection(read_only=True):
        yield project


@pytest.fixture
def project(stored, tmp_path):
    """The same, to change."""
    return stored.copy(tmp_path / "project")


@pytest.fixture(scope="session")
def other(tmp_path_factory):
    """Two years of `plain`, with dearer scrap, no a-shaft-old, c-arc at 50 %, oddly named groups and no pathway."""
    folder = tmp_path_factory.mktemp("other")
    study = write_study(folder / "study")
    study.edit("prices.csv", "scrap,World,,330", "scrap,World,,430")
    study.edit("furnace_groups.csv", "a-shaft-old,AAA,Shaft,1000000,0.9,2017,,\n", "")
    study.edit("furnace_groups.csv", "c-arc,CCC,Arc,800000,0.75", "c-arc,CCC,Arc,800000,0.5")
    study.add("furnace_groups.csv", *(f"{name},DDD,Arc,100000,0.5,2025,," for name in ODD_NAMES))
    study.add("study.toml", "[scenarios.extra]")
    (study / "pathways/recycler.toml").unlink()
    return Project(study, folder / "results").compute([2030, 2031], ["plain"])
