"""The commands that explore many variants of a study."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
