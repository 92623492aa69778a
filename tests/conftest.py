import pytest
from hypothesis import settings

import levelize
from tests.small_study import write_study

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def study(tmp_path):
    """The small study, to change."""
    return write_study(tmp_path / "study")


@pytest.fixture(scope="session")
def small_folder(tmp_path_factory):
    """The small study, to leave as it is."""
    return write_study(tmp_path_factory.mktemp("small") / "study")


@pytest.fixture(scope="session")
def small(small_folder):
    return levelize.evaluate(small_folder)


@pytest.fixture(scope="session")
def builtin():
    return levelize.evaluate()
