"""Many variants of a study at once, and the subsidy or price at which an option breaks even."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from levelize.sweeps.analysis import Findings
    from levelize.sweeps.api import findings, sweep, threshold
    from levelize.sweeps.threshold_answer import Threshold

__all__ = ["Findings", "Threshold", "findings", "sweep", "threshold"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that reading a stored sweep does not wait for the engine.
    if name in __all__:
        from levelize.sweeps import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
