"""Writing a file or a folder whole or not at all."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

_DRAFT = ".levelize-draft-"


@contextmanager
def replacing(target: Path, obsolete: Iterable[str] = ()) -> Iterator[Path]:
    """Gives a path to write to, which takes the place of `target` if the block ends well.

    The path is in a folder of its own, with room for scratch files. If a folder is written and `target` is one
    already, its files are moved in, and those named in `obsolete` go.
    """
    home = target if target.is_dir() else next(path for path in target.absolute().parents if path.exists())
    try:
        _remove_abandoned(home)
        with TemporaryDirectory(prefix=f"{_DRAFT}{os.getpid()}-", dir=home) as scratch:
            yield (draft := Path(scratch).resolve() / "draft")
            if draft.is_dir() and target.is_dir():
                for name in obsolete:
                    (target / name).unlink(missing_ok=True)
                for path in draft.iterdir():
                    path.replace(target / path.name)
            else:
                target.parent.mkdir(parents=True, exist_ok=True)
                draft.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        # The draft's name would mean nothing to the user.
        raise OSError(error.errno, error.strerror, str(target)) from None


def write_whole(target: Path, content: bytes) -> None:
    with replacing(target) as draft:
        draft.write_bytes(content)


def _remove_abandoned(folder: Path) -> None:
    """The drafts of processes that were killed."""
    for path in folder.glob(f"{_DRAFT}*"):
        writer = path.name.removeprefix(_DRAFT).partition("-")[0]
        if writer.isdecimal() and not psutil.pid_exists(int(writer)):
            shutil.rmtree(path, ignore_errors=True)
