"""The Dagster definitions and the command line."""

from pathlib import Path

# The folders assets, pipelines and resources are subpackages of this one, since other Dagster projects have modules of
# those names. The wheel has them inside this package, and a checkout beside it.
if not (Path(__file__).parent / "assets").is_dir():
    __path__.append(str(Path(__file__).parents[1]))
