"""A file or folder appears whole or not at all."""

import subprocess
import sys

import pytest

from levelize.core.files import replacing, write_whole


def listing(folder):
    return {path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*") if path.is_file()}


def test_a_failure_leaves_the_old_file_and_names_it(tmp_path):
    write_whole(target := tmp_path / "new/page", b"old")

    def fail():
        with replacing(target) as draft:
            draft.write_text("half")
            raise OSError(28, "No space left on device", str(draft))

    with pytest.raises(OSError, match="No space") as failure:
        fail()
    assert failure.value.filename == str(target)
    assert listing(tmp_path) == {"new/page": "old"}


def test_a_folder_keeps_the_files_that_are_not_its_own(tmp_path):
    for name in ("mine", "theirs", "earlier"):
        write_whole(tmp_path / name, b"old")
    with replacing(tmp_path, obsolete=["earlier", "mine"]) as draft:
        write_whole(draft / "mine", b"new")
    assert listing(tmp_path) == {"mine": "new", "theirs": "old"}


def test_the_draft_of_a_killed_process_is_cleared_away(tmp_path):
    code = """import os, pathlib, levelize.core.files as files
with files.replacing(pathlib.Path("page")) as draft: draft.write_text("half"); os._exit(0)"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert list(listing(tmp_path).values()) == ["half"]
    write_whole(tmp_path / "page", b"whole")
    assert listing(tmp_path) == {"page": "whole"}
