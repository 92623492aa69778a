"""`levelize fetch` against a publisher on loopback that fails in each way that one can."""

import gzip
import json
import os
import shutil
import threading
import tomllib
from pathlib import Path

import pytest

from levelize import InputError
from levelize.engine import MODELS, load_study
from levelize.study.loader import load_config
from levelize.study.sources.fetching import fetch_sources
from levelize.warehouse.provenance import files_fingerprint
from tests.command import levelize
from tests.sources.publisher import FILES, LONG, ORE, Publisher, answer, figures, monthly, workbook

ROOT = Path(__file__).parents[2]
GOOD, LATER = monthly(y2024=90, y2025=[110] * 6), monthly(y2024=90, y2025=[110] * 6 + [180])
TOKEN = "s3cret/t0ken+value"


@pytest.fixture
def fed(study, publisher):
    publisher.content = GOOD
    return study.source(f'url = "{publisher.url}"\nmax_megabytes = 0.01\n{LONG}', ORE)


def test_a_copy_changes_only_with_its_figures(fed, publisher):
    done = levelize("fetch", fed)
    assert (done.code, done.out) == (0, "Source market: new figures.\n")
    files = files_fingerprint(fed)
    assert levelize("fetch", fed).out == "Source market: unchanged.\n"
    assert ["If-None-Match" in headers for _, headers in publisher.requests] == [False, True]
    publisher.content = f"A new title\n{GOOD}"
    assert json.loads(levelize("fetch", fed, "--json").out)["sources"][0]["state"] == "unchanged"
    assert files_fingerprint(fed) == files
    publisher.content = LATER
    assert figures(loaded := fed.fetched(), "ore")[0] == 120
    assert (files_fingerprint(fed) != files, loaded.warnings) == (True, [])
    (fed / "fetched/market.json").unlink()
    assert fed.fetch()[0].state == "new"


def chunks_that_stop(handler):
    handler.answer(200, b"20\r\nMonth,Price\n", Content_Length=None, Transfer_Encoding="chunked")


FAULTS = {
    "503 Service Unavailable. It was tried 3 times.": answer(503),
    "404 Not Found": answer(404, LATER),
    "206 Partial Content": answer(206, LATER),
    "cannot be reached": lambda handler: None,
    "a web page": answer(200, "<html>Down for maintenance</html>"),
    "the download was cut off": answer(200, LATER, Content_Length=len(LATER) + 12),
    "was cut off. It was tried": chunks_that_stop,
    "ends in the middle of a line": answer(200, LATER[:-2], Content_Length=None),
    "ends on 2025-03-31, and the last copy on 2025-06-30": answer(200, monthly(y2024=90, y2025=[110] * 3)),
    "has 7 figures, and the last copy 18": answer(200, monthly(y2025=[110] * 7)),
    "has 5 figures for 2025, and had 6": answer(200, monthly(y2024=90, y2025=[110] * 5, y2026=110)),
    "is not a heading": answer(200, LATER.replace("Price", "Index")),
    "the price is negative": answer(200, LATER.replace("110", "-110")),
    "larger than the limit of 0.01 MB": answer(200, gzip.compress(b" " * 10**6), Content_Encoding="gzip"),
    "which max_megabytes sets": answer(200, Content_Length=10**12),
    "redirected more than 5 times": answer(302, Location="/prices.csv"),
}


def test_every_fault_exits_1_names_the_source_and_keeps_the_last_good_copy(fed, publisher):
    fed.fetch()
    files = files_fingerprint(fed)
    for words, fault in FAULTS.items():
        publisher.faults = [fault] * 6
        done = levelize("fetch", fed)
        assert (done.code, done.out, files_fingerprint(fed)) == (1, "", files), words
        assert done.err.startswith(f"Source market ({publisher.url}) failed: ")
        assert words in done.err
    assert figures(loaded := fed.load(), "ore")[0] == 110
    assert "since the last fetch failed" in str(loaded.warnings[0])
    publisher.faults = []
    assert fed.fetched().warnings == []
    publisher.content = monthly(y2025=[70])
    assert levelize("fetch", fed, "--force").code == 0


def test_a_passing_fault_is_tried_again_and_a_silent_server_is_not_waited_for(fed, publisher):
    publisher.faults = [answer(429), answer(200, GOOD[:30], Content_Length=99)]
    assert fed.fetch()[0].state == "new"
    fed.edit("study.toml", "unit =", "timeout = 0.05\nretries = 0\nunit =")
    released = threading.Event()
    publisher.faults = [lambda handler: released.wait(30)]
    assert fed.fetch()[0].cause == "the server was silent for 0.05 seconds."
    released.set()


def test_one_sources_fault_does_not_hold_up_another(fed):
    fed.from_file(monthly(y2025=-5), LONG, ORE.replace("ore", "steel"), name="other")
    assert [(each.name, each.state) for each in fed.fetch()] == [("market", "new"), ("other", "failed")]
    assert levelize("fetch", fed, "--source", "market").code == 0
    assert levelize("fetch", fed, "--source", "markt").code == 2


@pytest.mark.parametrize(
    ("query", "keys", "sent"),
    [
        ("", "", lambda path, headers: headers["Authorization"] == f"Bearer {TOKEN}"),
        ("", 'token_header = "X-Key"', lambda path, headers: headers["X-Key"] == TOKEN),
        ("?api_key={token}", "", lambda path, headers: path.endswith("?api_key=s3cret%2Ft0ken%2Bvalue")),
    ],
    ids=["bearer", "header", "query"],
)
def test_a_token_goes_to_its_own_host_alone_and_is_never_stored_or_printed(
    study, publisher, monkeypatch, query, keys, sent
):
    study.source(f'url = "{publisher.url}{query}"\ntoken_env = "MARKET_KEY"\n{keys}\n{LONG}', ORE)
    assert "MARKET_KEY is not set" in study.fetch()[0].cause
    monkeypatch.setenv("MARKET_KEY", TOKEN)
    with Publisher() as mirror:
        mirror.content, publisher.faults = f"Asked for with {TOKEN}\n{GOOD}", [answer(302, Location=mirror.url)]
        said = [levelize("fetch", study)]
    assert said[0].code == 0
    assert sent(*publisher.requests[0])
    assert "s3cret" not in str([(path, dict(headers)) for path, headers in mirror.requests])
    for fault in (answer(401, TOKEN), lambda handler: None, answer(200, f"Month,Price\n2025,{TOKEN}\n")):
        publisher.faults = [fault] * 3
        said.append(levelize("fetch", study))
    assert [done.code for done in said] == [0, 1, 1, 1]
    assert "s3cret" not in str([said, study.load().config, *(path.read_bytes() for path in study.rglob("*.*"))])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('url = "https://publisher.invalid/x?api_key=s3cret"', "the address holds a secret"),
        ('url = "https://me:s3cret@publisher.invalid/x"', "the address holds a secret"),
        ('url = "https://publisher.invalid/x"\ntoken_env = "s3cret"', "and not the token itself"),
        ('url = "http://publisher.invalid/x"\ntoken_env = "KEY"', "only sent to a url that begins with https"),
        ('url = "prices.csv"', "For a file, the key is path"),
        ("", "either a url or a path"),
        ('path = "x"\nutilisation = 0.5', 'the kind "table" has no key utilisation'),
        ('path = "x"\nlater_year = "hold"', 'Did you mean "later_years"?'),
    ],
)
def test_faulty_keys_are_named_with_their_row(study, keys, words):
    with pytest.raises(InputError) as caught:
        load_config(study.source(f"{keys}\n{LONG}", ORE))
    (problem,) = caught.value.problems
    assert (problem.file, bool(problem.row), words in problem.cause) == ("study.toml", True, True)
    assert "s3cret" not in str(problem)


def test_copies_can_be_kept_outside_a_folder_that_cannot_be_written(fed, tmp_path, monkeypatch):
    # A file in the folder's place stops even an administrator, whom permissions would not.
    (fed / "fetched").write_text("")
    assert "LEVELIZE_FETCHED" in fed.fetch()[0].cause
    (fed / "fetched").unlink()
    monkeypatch.setenv("LEVELIZE_FETCHED", str(tmp_path / "copies"))
    files, before = files_fingerprint(fed), os.listdir(fed)  # noqa: PTH208
    assert figures(fed.fetched(), "ore")[0] == 110
    assert (files_fingerprint(fed) != files, os.listdir(fed)) == (True, before)  # noqa: PTH208


def test_a_lone_workbook_has_sources_too(tmp_path):
    keys = {"kind": "table", "path": "ore.csv", "unit": "USD/t", "columns.date": "Month", "columns.value": "Price"}
    keys |= {"prices.1.item": "ore", "prices.1.location": "World"}
    own = [[key, value] for key, value in tomllib.loads(FILES["study.toml"]).items() if not isinstance(value, dict)]
    settings = [["key", "value"], *own, *([f"sources.market.{key}", value] for key, value in keys.items())]
    tables = {name[:-4]: [row.split(",") for row in text.splitlines()] for name, text in list(FILES.items())[1:]}
    (book := tmp_path / "mine.xlsx").write_bytes(workbook(settings=settings, **tables))
    (tmp_path / "ore.csv").write_text(GOOD)
    files = files_fingerprint(book)
    assert fetch_sources(book, MODELS)[0].state == "new"
    assert (figures(load_study(book), "ore")[0], files_fingerprint(book) != files) == (110, True)


def test_a_publishers_file_in_a_tables_place_is_pointed_to_a_source(study):
    (study / "prices.csv").write_text("Spot price\nDay,Dollars per MMBtu\n03/14/2025,3.9\n")
    assert 'a source of the kind "table" can read it' in levelize("validate", study).err


def test_the_example_is_valid_before_any_fetch_and_the_built_in_study_has_nothing_to_fetch(tmp_path):
    example = load_study(shutil.copytree(ROOT / "examples/published_prices", tmp_path / "example"))
    assert [doubt.column for doubt in example.warnings] == [f"sources.{name}" for name in example.config.sources]
    assert levelize("fetch").out == "The study names no sources, so there is nothing to fetch.\n"
