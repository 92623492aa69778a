"""Reference material that lies beside the checkout on some machines only."""

import json
from pathlib import Path

import pytest

SHARED = Path(__file__).parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference material in ../shared is absent")


def reference(path):
    return json.loads((SHARED / "reference" / path).read_text())
