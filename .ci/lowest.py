"""Prints, as pins for pip, the lowest version of each library that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
for requirement in [*project["dependencies"], *project["optional-dependencies"]["dask"]]:
    if not (bound := re.match(r"([\w-]+)>=([\w.]+)", requirement)):
        raise SystemExit(f"pyproject.toml: {requirement} needs a lower bound.")
    print(f"{bound[1]}=={bound[2]}")
