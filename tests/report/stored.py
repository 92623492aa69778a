"""The tables inside a page."""

import base64
import json
import re
import zlib

import numpy as np
import pandas as pd

SCRIPT = "<script>alert(1)</script> & <b>Co"
FORMULA = "=1+1"


def _column(packed):
    values = np.frombuffer(zlib.decompress(base64.b64decode(packed["bytes"])), packed["type"])
    return np.array([*packed["labels"], None], object)[values] if "labels" in packed else values


class Page:
    def __init__(self, path):
        self.path, self.text = path, path.read_text()
        data = json.loads(re.search(r'<script type="application/json" id="data">(.*?)</script>', self.text, re.S)[1])
        self.facts = data["facts"]
        self.tables = {
            name: pd.DataFrame({key: _column(column) for key, column in columns.items()})
            for name, columns in data["tables"].items()
        }
        self.body = self.text[self.text.index("<body>") : self.text.index("</footer>")]

    def rows(self, name, **where):
        rows = self.tables[name]
        return rows[(rows[list(where)] == list(where.values())).all(axis=1)]
