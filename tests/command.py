"""Runs the `levelize` command in this process, as its script would."""

import contextlib
import io
import sys
from dataclasses import dataclass
from unittest import mock

from dagster_project.cli import main


@dataclass
class Finished:
    code: int
    out: str
    err: str


def levelize(*arguments):
    out, err, code = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["levelize", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    return Finished(code, out.getvalue(), err.getvalue())
