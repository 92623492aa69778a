"""Each command that Levelize suggests works as printed, from a shell, wherever the study and the results are."""

import ast
import html
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st

import levelize as api
from dagster_project.cli import app
from levelize.answers.figures import wrapped
from levelize.core import hints
from levelize.core.hints import command, completed, hinting, quoted
from tests.command import levelize
from tests.storing import store
from tests.test_layout import SOURCES

STUDY, RESULTS = "Ann's study", "my results"
AT = ("--results", RESULTS)
ORE_SOURCE = """
[sources.ore]
kind = "table"
publisher = "An exchange"
path = "../ore.csv"
unit = "USD/t"
max_age_days = 100000
columns = { date = "Date", value = "Price" }
prices = [{ item = "iron_ore", location = "World" }]
"""
COMMANDS = typer.main.get_command(app).commands


def hints_in(done):
    """Those in backticks, and those that end a line."""
    return [inner or last for inner, last in re.findall(r"`(levelize [^`]*)`|(?<!`)(levelize .*)", done.out + done.err)]


def words_of(hint):
    """As the system's own shell splits them."""
    echo = f'"{sys.executable}" -S -c "import json, sys; print(json.dumps(sys.argv[1:]))"'
    return json.loads(subprocess.check_output(echo + hint.removeprefix("levelize"), shell=True))


def follow(hint):
    done = levelize(*words_of(hint))
    assert done.code == 0, f"{hint}\n{done.err}"
    return done


def names(printed):
    return [hint.split()[1] for hint in printed]


def is_current():
    return json.loads(levelize("status", "--json", *AT).out)["up_to_date"]


def edit(file, old, new):
    path = Path(STUDY, file)
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


@pytest.fixture(scope="module")
def computed(once):
    def build(folder):
        study = api.init(folder / STUDY, small=True)
        settings = study / "study.toml"
        settings.write_text(settings.read_text("utf-8").replace("last_year = 2050", "last_year = 2032"), "utf-8")
        store(study, folder / RESULTS, [2027])
        return folder

    return once("hints", build)


@pytest.fixture
def here(computed, tmp_path, monkeypatch):
    """A study with its results for 2027. No hint may stray to the default results, or to the built-in study."""
    monkeypatch.chdir(shutil.copytree(computed, tmp_path / "here"))
    monkeypatch.setenv("COLUMNS", "60")
    yield
    assert not Path("results").exists()


@pytest.mark.usefixtures("here")
def test_the_hints_about_missing_results_compute_them_and_those_of_the_summary_read_them():
    asked = ("explain", "Riverside", "--year", 2028, "--scenario", "baseline", *AT)
    (hint,) = hints_in(refused := levelize(*asked))
    assert refused.code == 2
    printed = hints_in(follow(hint))
    assert levelize(*asked).code == 0
    assert names(printed) == ["plan", "query"]
    story, tables = map(follow, printed)
    assert "hydrogen_premium" in story.out
    assert "unit_costs" in tables.out


@pytest.mark.many_runs
@pytest.mark.usefixtures("here")
def test_the_hints_about_stale_results_sweeps_and_history_do_what_they_say():
    sweep = levelize("sweep", STUDY, "--vary", "price:scrap=0.9, 1.1 x", "--name", "scrap", "--years", 2027, *AT)
    assert (sweep.code, hints_in(sweep)) == (0, [])
    (begins,) = hints_in(levelize("history", *AT))
    # Nothing is stale yet, but most years are missing.
    assert names(printed := hints_in(levelize("status", *AT))) == ["run", "sweep"]
    assert begins == printed[0]
    follow(begins)
    assert is_current()

    edit("prices.csv", "345", "350")
    printed = hints_in(levelize("query", "FROM sweep_draws", *AT))
    assert names(printed) == ["status", "run", "sweep"]
    assert not is_current()
    for hint in printed:
        follow(hint)
    assert is_current()
    assert levelize("query", "FROM sweep_draws", *AT).err == ""

    (changes,) = hints_in(levelize("history", *AT))
    assert "prices" in follow(changes).out
    (versions,) = hints_in(levelize("changes", 1, 9, *AT))
    assert "version" in follow(versions).out
    (again,) = hints_in(levelize("restore", 1, "old study", *AT))
    follow(again)
    assert Path("old study/results/report.html").is_file()

    (replace,) = hints_in(levelize("run", "old study", *AT))
    follow(replace)
    assert json.loads(levelize("status", "--json", *AT).out)["study"].endswith("old study")


@pytest.mark.usefixtures("here")
def test_a_stale_report_has_the_hints_that_the_command_prints():
    edit("prices.csv", "345", "350")
    printed, page = hints_in(levelize("report", *AT)), html.unescape(Path(RESULTS, "report.html").read_text("utf-8"))
    assert names(printed) == ["status", "run"]
    assert [hint for hint in printed if hint not in page] == []


@pytest.mark.usefixtures("here")
def test_a_broken_study_is_the_one_that_the_hint_checks():
    edit("furnace_groups.csv", "Hillside,DEU", "Hillside,XYZ")
    (hint,) = hints_in(levelize("query", "SELECT 1", *AT))
    checked = levelize(*words_of(hint))
    assert (checked.code, "furnace_groups.csv, row 3" in checked.err) == (2, True)


@pytest.mark.usefixtures("here")
def test_each_side_of_a_comparison_gets_the_hints_of_its_own_study():
    shutil.copytree(STUDY, "other study")
    store(Path("other study"), Path("other results"), [2027])
    Path("other study/subsidies.csv").unlink()
    done = levelize("compare", RESULTS, "other results", "--scenario", "hydrogen_premium", "--years", 2027)
    assert list(map(words_of, hints_in(done))) == [
        [name, "other study", "--results", "other results"] for name in ("status", "run")
    ]


@pytest.mark.usefixtures("here")
def test_warnings_and_errors_in_python_have_whole_hints_too():
    whole = f"levelize run {quoted(STUDY)}"
    with pytest.raises(api.InputError, match=re.escape(f"`{whole} --years 2028 --scenario baseline --results")):
        api.explain("Riverside", 2028, results=RESULTS)
    edit("prices.csv", "345", "350")
    with pytest.warns(api.StudyWarning, match=re.escape(f"`{whole} --results {quoted(RESULTS)}`")) as caught:
        api.query("SELECT 1", results=RESULTS)
    assert caught[0].filename == __file__


def test_a_source_that_was_never_fetched_is_fetched_for_this_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    api.init(STUDY, small=True)
    Path("ore.csv").write_text("Date,Price\n" + "".join(f"2025-{month:02}-01,99\n" for month in range(1, 13)))
    with Path(STUDY, "study.toml").open("a") as settings:
        settings.write(ORE_SOURCE)
    (hint,) = hints_in(levelize("validate", STUDY))
    (then,) = hints_in(follow(f"{hint} --results {quoted(RESULTS)}"))
    assert words_of(then) == ["run", STUDY, *AT]
    assert hints_in(levelize("validate", STUDY)) == []


@pytest.mark.parametrize(("name", "results"), [(STUDY, f"{STUDY}/results"), ("my book.xlsx", "my book-results")])
def test_a_new_study_is_steered_past_the_results_of_another(tmp_path, monkeypatch, name, results):
    monkeypatch.chdir(tmp_path)
    assert words_of(hints_in(levelize("init", "--small", "first"))[1]) == ["run", "first"]
    Path("results").mkdir()
    check, run, ask = hints_in(levelize("init", "--small", name))
    assert "valid" in follow(check).out
    assert words_of(run) == ["run", name, "--results", results]
    assert words_of(ask)[:2] + words_of(ask)[-2:] == ["threshold", name, "--results", results]


def test_the_lists_of_what_each_command_takes_are_true():
    takes = {name: {own.name for own in each.params} for name, each in COMMANDS.items()}
    assert {name for name in takes if "study" in takes[name]} == hints.TAKE_A_STUDY
    assert {name for name in takes if "results" in takes[name]} == hints.TAKE_RESULTS


def test_no_message_names_a_command_in_a_way_that_is_not_completed():
    def texts(tree):
        docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        constants = (node for node in ast.walk(tree) if isinstance(node, ast.Constant) and id(node) not in docstrings)
        return [node.value for node in constants if isinstance(node.value, str)]

    every = [text for tree in SOURCES.values() for text in texts(tree)]
    commands = "|".join(COMMANDS)
    assert [text for text in every if re.search(rf"(?<!`)levelize ({commands})\b|`({commands}) --", text)] == []
    named = {name for text in every for name in re.findall(r"`levelize ([a-z]+)", text)}
    assert {"run", "fetch"} <= named <= set(COMMANDS)


def test_defaults_are_left_out_and_nothing_is_added_twice():
    text = "`levelize run --force`, `levelize history` or `levelize validate`"
    with hinting(None, "results"):
        assert completed(text) == text
    with hinting("-mine", "out"):
        whole = completed(text)
        assert whole == (
            "`levelize run ./-mine --force --results out`, `levelize history --results out` or "
            "`levelize validate ./-mine`"
        )
    with hinting("other", "elsewhere"):
        assert completed(whole) == whole


def test_wrapping_never_breaks_a_hint():
    with hinting("a long name for a study", "a long name for its results"):
        assert wrapped("See `levelize plan` for more.", 30) == ["See", f"`{command('plan')}`", "for more."]


@given(st.text(st.characters(codec="utf-8", exclude_categories=["Cc"], exclude_characters="/\\"), min_size=1))
def test_any_name_is_one_word_for_a_posix_shell(name):
    with pytest.MonkeyPatch.context() as patch, hinting(f"in/x{name}x", f"out/x{name}x"):
        patch.setattr(hints, "_WINDOWS", False)
        assert shlex.split(command("run")) == ["levelize", "run", f"in/x{name}x", "--results", f"out/x{name}x"]


@pytest.mark.parametrize(
    ("word", "written"),
    [
        ("C:/studies/mine", "C:/studies/mine"),
        ("SHOW TABLES", '"SHOW TABLES"'),
        ("R&D", '"R&D"'),
        ("Ann's", '"Ann\'s"'),
        ("a,b", '"a,b"'),
    ],
)
def test_windows_gets_the_quotes_that_both_its_shells_read(monkeypatch, word, written):
    monkeypatch.setattr(hints, "_WINDOWS", True)
    assert quoted(word) == written
