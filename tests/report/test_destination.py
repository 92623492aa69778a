"""`report --output` and `--html` replace nothing but an earlier report."""

import pytest

from levelize.report.html import write_model_report
from tests.command import levelize

# Their inputs do not exist, so a message about the page shows that it is checked before anything is read.
COMMANDS = [("report", "--output"), *((model, "absent.toml", "--html") for model in ("pathway", "plant", "exergy"))]
REFUSAL = "this is not an earlier report"
HEAD_OF_859A7AD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="levelize-stamp" content="">
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_users_own_page_is_left_as_it_is(tmp_path, command):
    (page := tmp_path / "index.html").write_text(own := "<!doctype html><title>Notes · Levelize</title>")
    done = levelize(*command, page)
    assert (done.code, f"{page}: {REFUSAL}" in done.err, page.read_text()) == (2, True, own)


def test_a_file_is_no_folder_for_a_page(tmp_path):
    (tmp_path / "notes").touch()
    done = levelize("report", "-o", "notes/2030/page.html")
    assert (done.code, "notes: this is a file" in done.err) == (2, True)


@pytest.mark.parametrize("earlier", [None, HEAD_OF_859A7AD, ""], ids=["today's", "released", "empty"])
def test_an_earlier_report_is_replaced(tmp_path, full_folder, earlier):
    page = tmp_path / "page.html"
    if earlier is None:
        write_model_report(page, "Before", {}, "USD", None, None)
    else:
        page.write_text(earlier)
    before = page.read_bytes()
    done = levelize("plant", full_folder / "plants/electrolysis.toml", "--html", page)
    assert (done.code, page.read_bytes() != before) == (0, True)
