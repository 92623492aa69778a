"""The part of a study that one run covers, and where it is computed."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import index

from levelize.core.compute import Compute
from levelize.errors import InputError, Problem, not_known, some
from levelize.study.config import Scenario, StudyConfig


@dataclass(frozen=True)
class Scope:
    scenarios: tuple[Scenario, ...]
    years: tuple[int, ...]
    compute: Compute = field(default_factory=Compute, compare=False)

    @classmethod
    def of(
        cls,
        config: StudyConfig,
        years: int | Iterable[int] | None = None,
        scenarios: str | Iterable[str] | None = None,
        compute: Compute | None = None,
    ) -> "Scope":
        """The named years and scenarios, in the study's order. None means all."""
        years = config.years if years is None else years
        chosen = sorted(set(map(index, years if isinstance(years, Iterable) else [years])))
        known = config.scenario_names
        names = known if scenarios is None else [scenarios] if isinstance(scenarios, str) else list(scenarios)
        causes = [not_known(name, "one of its scenarios", known) for name in names if name not in known]
        if outside := [year for year in chosen if year not in config.years]:
            causes.append(f"the study runs from {config.first_year} to {config.last_year}, without {some(outside, 3)}.")
        if not chosen or not names:
            causes.append("choose at least one year and one scenario.")
        if causes:
            raise InputError(Problem("study", cause) for cause in causes)
        return cls(tuple(config.scenario(name) for name in known if name in names), tuple(chosen), compute or Compute())
