"""Why a run failed. A plan that cannot be found fails up to two steps for each scenario, and is told once."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from levelize.answers.plan.story import plans_in
from levelize.errors import InputError, WarehouseError, some
from levelize.warehouse.database import Warehouse
from levelize.warehouse.provenance import recorded


@dataclass(frozen=True)
class Causes:
    """`plans` has the scenarios without a plan, by cause. They are `needed` if the other results take their prices."""

    others: list[str] = field(default_factory=list)
    plans: dict[str, list[str]] = field(default_factory=dict)
    needed: bool = False

    @classmethod
    def of(cls, failures: Sequence[str], warehouse: Warehouse, scenarios: Collection[str] | None = None) -> "Causes":
        """From the failed steps of a run of these scenarios."""
        # A run that could not open the warehouse must not wait for it again.
        warehouse = replace(warehouse, wait=0)
        with suppress(InputError, WarehouseError):
            if failures and (origin := recorded(warehouse)[0]):
                failed = plans_in(warehouse, scenarios).dropna(subset="failure")
                plans = {
                    str(cause): list(own["scenario"])
                    for cause, own in failed.groupby("failure", sort=False)
                    if any(str(cause) in failure for failure in failures)
                }
                settings = [origin.config.scenario(name).settings for names in plans.values() for name in names]
                others = [failure for failure in failures if not any(cause in failure for cause in plans)]
                return cls(others, plans, any(own.prices_from == "plan" for own in settings))
        return cls(list(failures))

    @property
    def stop_the_run(self) -> bool:
        return bool(self.others) or self.needed

    @property
    def told(self) -> list[str]:
        lines = [f"The plan of {some(names)} failed. {cause}" for cause, names in self.plans.items()]
        if self.needed:
            lines.append('The other results need the plan, since prices_from is "plan". The last good ones are kept.')
        elif lines:
            lines.append("The last good plan, if there is one, is kept. No other result needs it.")
        return [*lines, *self.others]
