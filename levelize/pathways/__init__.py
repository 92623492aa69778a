"""Superstructure optimisation: the best route through stages of recycling options. Use `levelize.evaluate`."""

from levelize.pathways._stage import choose_pathways

__all__: list[str] = []

STAGES = (choose_pathways,)
