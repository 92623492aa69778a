"""What commands say on standard error, and how they exit."""

from collections.abc import Iterable

import typer

FAILED, BAD_INPUT = 1, 2


def tell(lines: Iterable[object]) -> None:
    for line in lines:
        typer.echo(line, err=True)


def warn(warnings: Iterable[object]) -> None:
    tell(f"Warning: {warning}" for warning in warnings if warning)
