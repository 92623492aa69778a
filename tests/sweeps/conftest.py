import pytest

from levelize.engine import load_study
from tests.sweeps.tiny import write_tiny


@pytest.fixture
def tiny(tmp_path):
    return write_tiny(tmp_path / "tiny")


@pytest.fixture(scope="session")
def tiny_study(tmp_path_factory):
    return load_study(write_tiny(tmp_path_factory.mktemp("tiny") / "study"))


@pytest.fixture(scope="session")
def small_study(small_folder):
    return load_study(small_folder)
