import gc
import os
import pickle
import shutil

import pytest
from filelock import FileLock
from hypothesis import settings

import levelize
from tests.instruments import write_instruments
from tests.small_study import write_study

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    # As in the command: the libraries' objects live to the end, and searching them for garbage is slow.
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """`once(name, build)` is what `build(folder)` returned in the first of the session's processes to ask for it."""
    root = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        root = root.parent

    def built(name, build):
        folder, kept = root / f"shared-{name}", root / f"shared-{name}.pickle"
        with FileLock(root / f"shared-{name}.lock"):
            if not kept.exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                kept.write_bytes(pickle.dumps(build(folder)))
            return pickle.loads(kept.read_bytes())

    return built


@pytest.fixture
def study(tmp_path):
    """The small study, to change."""
    return write_study(tmp_path / "study")


@pytest.fixture(scope="session")
def small_folder(tmp_path_factory):
    """The small study, to leave as it is."""
    return write_study(tmp_path_factory.mktemp("small") / "study")


@pytest.fixture(scope="session")
def small(once, small_folder):
    return once("small", lambda _: levelize.evaluate(small_folder))


@pytest.fixture(scope="session")
def instruments_folder(tmp_path_factory):
    return write_instruments(tmp_path_factory.mktemp("instruments") / "study")


@pytest.fixture(scope="session")
def instruments(once, instruments_folder):
    return once("instruments", lambda _: levelize.evaluate(instruments_folder))


@pytest.fixture(scope="session")
def builtin(once):
    return once("builtin", lambda _: levelize.evaluate())
