"""Superstructure optimisation: the best route through stages of recycling options. Use `levelize.evaluate`."""

__all__: list[str] = []
