"""The lines at the top of the report that say that the last refresh failed.

They are put into the finished page, so that they can be shown while the warehouse cannot be opened.
"""

import html
import re
from contextlib import suppress
from pathlib import Path

from levelize.core.files import write_whole
from levelize.warehouse.alarm import Failures

REPORT_FILE = "report.html"
_OPENING = '<p class="alert failure" role="alert">'
_PLACE = re.compile(rb"<main>\n(?:%b.*?</p>\n)*" % re.escape(_OPENING).encode())


def with_failures(page: bytes, results: Path) -> bytes:
    texts = ("<br>".join(html.escape(str(each)).splitlines()) for each in Failures(results).standing().values())
    banner = "<main>\n" + "".join(f"{_OPENING}{text}</p>\n" for text in texts)
    return _PLACE.sub(lambda _: banner.encode(errors="replace"), page, count=1)


def show_failures(results: Path) -> None:
    """Brings the report beside the warehouse, if there is one, into line with the failures that stand."""
    path = results / REPORT_FILE
    with suppress(FileNotFoundError), Failures(results).held():
        if (page := with_failures(old := path.read_bytes(), results)) != old:
            write_whole(path, page)
