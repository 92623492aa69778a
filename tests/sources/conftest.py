import pytest

from levelize.study.sources import download
from tests.sources.publisher import Publisher, write_fed_study


@pytest.fixture
def study(tmp_path):
    return write_fed_study(tmp_path / "study")


@pytest.fixture
def publisher(monkeypatch):
    monkeypatch.setattr(download, "_FIRST_PAUSE", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Publisher() as server:
        yield server
