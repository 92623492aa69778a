"""The commands that explain, compare and export results."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
