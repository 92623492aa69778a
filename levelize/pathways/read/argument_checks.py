"""Checks the arguments of `build_model`, all of them before any is refused."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from numbers import Real
from typing import Any, cast, get_args

import numpy as np

from levelize.errors import Problem, not_known, some
from levelize.pathways.costs import PARAMETERS, SPENDING, CostRules, Escalation
from levelize.pathways.network import ObjectiveFunctionChoice, curve_through
from levelize.study.limits import MOST_COMPONENTS, MOST_OPTIONS, MOST_STAGES, too_many
from levelize.study.units import LARGEST, TOO_LARGE

Read = Callable[[str, Any], Any]
"""Takes a value and where it is. Returns the value as the model needs it, or None if it is refused."""


def _is_list(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str | bytes | Mapping)


def _key(written: Any) -> Any:
    """JSON has text keys only, so "2" stands for 2 and "2,1" for (2, 1)."""
    if isinstance(written, str) and re.fullmatch(r"\(?\s*-?[0-9]{1,9}\s*(,\s*[0-9]{1,9}\s*)?\)?", written):
        numbers = tuple(map(int, re.findall("-?[0-9]+", written)))
        return numbers if len(numbers) > 1 else numbers[0]
    return written


def _label(key: Any) -> str:
    return f"stage {key[0]}, option {key[1]}" if isinstance(key, tuple) and len(key) == 2 else str(key)


class ArgumentReader:
    """A check that depends on a refused value is skipped, so that one slip gives one problem."""

    def __init__(self, arguments: Mapping[str, Any], source: str) -> None:
        self._arguments, self._source = arguments, source
        self.values: dict[str, Any] = {}
        self.problems: list[Problem] = []
        self.doubts: list[Problem] = []

    def refuse(self, where: str, cause: str) -> None:
        self.problems.append(Problem(self._source, cause, column=where))

    def read(self) -> None:
        self._take("obj_func", self._objective)
        self._feed()
        components = self._components()
        counts = self._stages()
        self._options(counts, components)
        self._impacts(self._keys(counts, slice(None)))
        self._byproducts(self._keys(counts, slice(None)))
        self._costing()

    def _take(self, name: str, read: Read) -> Any:
        self.values[name] = read(name, self._arguments[name]) if name in self._arguments else None
        return self.values[name]

    def _number(self, low: float = -math.inf, high: float = math.inf, *, above: bool = False) -> Read:
        def read(where: str, value: Any) -> float | None:
            if isinstance(value, bool) or not isinstance(value, Real) or value != value:
                self.refuse(where, "the value is missing." if value is None else f"{value!r} is not a number.")
            elif not -LARGEST <= cast(float, value) <= LARGEST:
                self.refuse(where, TOO_LARGE)
            elif (number := float(value)) > high:
                hint = f" Did you mean {number / 100:g}?" if high == 1 and 2 <= number <= 100 else ""
                self.refuse(where, f"{number:g} is more than {high:g}.{hint}")
            elif number < low or (above and number == low):
                self.refuse(where, f"{number:g} is {'not above' if above else 'less than'} {low:g}.")
            else:
                return number
            return None

        return read

    def _integer(self, low: float = -math.inf, high: float = math.inf) -> Read:
        def read(where: str, value: Any) -> int | None:
            number = self._number(low, high)(where, value)
            if number is not None and not number.is_integer():
                self.refuse(where, f"{number:g} is not a whole number.")
                return None
            return None if number is None else int(number)

        return read

    def _list(self, each: Read) -> Read:
        def read(where: str, value: Any) -> list[Any] | None:
            if not _is_list(value) or not len(value):
                self.refuse(where, "the value should be a list with at least one entry.")
                return None
            entries = [each(where, entry) for entry in value]
            return None if None in entries else entries

        return read

    def _table(self, keys: Collection[Any] | None, what: str, each: Read, *, all_of_them: bool = True) -> Read:
        """A table with exactly `keys`; or any keys, if these are not known. Names are never read as numbers."""

        def read(where: str, value: Any) -> dict[Any, Any] | None:
            if not isinstance(value, Mapping):
                self.refuse(where, f"the value should be a table, with {what} as each key.")
                return None
            table: dict[Any, Any] = {}
            for written, entry in value.items():
                key = written if what in ("a tracked component", "a by-product") else _key(written)
                place = f"{where}, {_label(key)}"
                if keys is not None and key not in keys:
                    names = [name for name in keys if isinstance(name, str)] if isinstance(key, str) else []
                    self.refuse(place, not_known(key, what, names) if names else f"this is not {what}.")
                elif key in table:
                    self.refuse(place, "the key appears twice.")
                else:
                    table[key] = each(place, entry)
            lacking = [key for key in keys or () if key not in table] if all_of_them else []
            for key in lacking:
                self.refuse(f"{where}, {_label(key)}", "the entry is missing.")
            return table | dict.fromkeys(lacking)

        return read

    def _objective(self, where: str, value: Any) -> ObjectiveFunctionChoice | None:
        choices = ObjectiveFunctionChoice.__members__
        if (name := str(getattr(value, "name", value))) not in choices:
            self.refuse(where, not_known(name, "an objective", choices))
        return choices.get(name)

    def _feed(self) -> None:
        start = self._take("plant_start", self._integer(0, 9999))
        lifetime = self._take("plant_lifetime", self._integer(3, 9999))
        years = None if start is None or lifetime is None else range(start + 1, start + lifetime)
        what = f"an operating year ({years[0]} to {years[-1]})" if years else "an operating year"
        feed = self._take("available_feed", self._table(years, what, self._number(0)))
        if feed and all(amount == 0 for amount in feed.values()):
            self.refuse("available_feed", "there is no feed in any year.")
        self._take("collection_rate", self._number(0, 1, above=True))
        self._take("labor_rate", self._number(0))

    def _components(self) -> list[str] | None:
        def name(where: str, value: Any) -> str | None:
            if not isinstance(value, str) or not value:
                self.refuse(where, f"{value!r} is not a name.")
                return None
            return value

        names = self._take("tracked_comps", self._list(name))
        if excess := too_many(len(names or ()), MOST_COMPONENTS, "components"):
            self.refuse("tracked_comps", excess)
            return None
        if twice := {name for name in names or () if names.count(name) > 1}:
            self.refuse("tracked_comps", f"{some(sorted(twice))} is listed twice.")
        masses = self._take("prod_comp_mass", self._table(names, "a tracked component", self._number(0))) or {}
        weightless = [name for name, mass in masses.items() if mass == 0]
        if masses and len(weightless) == len(masses):
            self.refuse("prod_comp_mass", "the product has no mass.")
        self.doubts += [Problem(self._source, "the mass is zero.", column=f"prod_comp_mass, {c}") for c in weightless]
        return names

    def _stages(self) -> list[int] | None:
        count = self._take("num_stages", self._integer(2, MOST_STAGES))
        stages = None if count is None else range(1, count + 1)
        before = len(self.problems)
        options = self._take("options_in_stage", self._table(stages, "a stage", self._integer(1, MOST_OPTIONS)))
        if excess := too_many(sum(filter(None, (options or {}).values())), MOST_OPTIONS, "options"):
            self.refuse("options_in_stage", excess)
        return [options[j] for j in stages] if stages and options and len(self.problems) == before else None

    @staticmethod
    def _keys(counts: list[int] | None, stages: slice) -> dict[tuple[int, int], None] | None:
        numbered = list(enumerate(counts or (), 1))[stages]
        return dict.fromkeys((j, k + 1) for j, count in numbered for k in range(count)) if counts else None

    def _options(self, counts: list[int] | None, components: list[str] | None) -> None:
        def by_component(high: float) -> Read:
            return self._table(components, "a tracked component", self._number(0, high))

        first = self._keys(counts, slice(1)), "an option of the first stage"
        later = self._keys(counts, slice(1, None)), "an option after the first stage"
        not_last = self._keys(counts, slice(-1)), "an option before the last stage"
        for name, (keys, what), each in (
            ("option_outlets", not_last, self._list(self._integer(1))),
            ("option_efficiencies", (self._keys(counts, slice(None)), "an option"), by_component(1)),
            ("profit", (self._keys(counts, slice(-1, None)), "an option of the last stage"), by_component(math.inf)),
            ("opt_var_oc_params", later, self._table(["a", "b"], '"a" or "b"', self._number())),
            ("operators_per_discrete_unit", first, self._number(0)),
            ("yearly_cost_per_unit", first, self._number(0)),
            ("capital_cost_per_unit", first, self._number(0)),
            ("processing_rate", first, self._number(0, above=True)),
            ("num_operators", later, self._number(0)),
            ("discretized_purchased_equipment_cost", later, self._curve),
        ):
            self._take(name, self._table(keys, what, each))
        if counts and (outlets := self.values["option_outlets"]):
            self._links(counts, outlets)

    def _links(self, counts: list[int], outlets: dict[tuple[int, int], Any]) -> None:
        for j, count in enumerate(counts[1:], 1):
            own = {key: targets for key, targets in outlets.items() if key[0] == j}
            for key, targets in own.items():
                if beyond := [target for target in targets or () if target > count]:
                    self.refuse(f"option_outlets, {_label(key)}", f"stage {j + 1} has no option {some(beyond)}.")
                outlets[key] = targets and sorted(set(targets))
            if all(own.values()):
                for k in sorted(set(range(1, count + 1)).difference(*own.values())):
                    self.refuse(f"option_outlets, {_label((j + 1, k))}", "no option of the stage before leads here.")

    def _curve(self, where: str, value: Any) -> Any:
        lists = self._table(["Flowrates", "Costs"], '"Flowrates" or "Costs"', self._list(self._number(0)))(where, value)
        if lists is None or None in lists.values():
            return None
        flows, costs = lists["Flowrates"], lists["Costs"]
        if len(flows) != len(costs):
            self.refuse(where, f"there are {len(flows)} flowrates and {len(costs)} costs.")
        elif flows != sorted(flows):
            self.refuse(where, "the flowrates must not fall from one to the next.")
        else:
            return curve_through(flows, costs)
        return None

    def _considered(self, flag: str, tables: tuple[str, ...], optional: str = "") -> bool:
        given = [name for name in (*tables, optional) if self._arguments.get(name) not in (None, {}, [])]
        on = bool(given) if self._arguments.get(flag) is None else self._arguments[flag]
        self.values |= {name: {} for name in tables}
        if not isinstance(on, bool | np.bool_):
            self.refuse(flag, f"{on!r} is not true or false.")
            return False
        for name in tables if on else ():
            if name not in self._arguments:
                self.refuse(name, f"this is required with {flag}.")
        return bool(on)

    def _impacts(self, options: Collection[Any] | None) -> None:
        name, self.values["epsilon"] = "options_environmental_impacts", None
        if self._considered("consider_environmental_impacts", (name,), "epsilon"):
            factors = self._take(name, self._table(options, "an option", self._number())) or {}
            credits = any(factor is None or factor < 0 for factor in factors.values())
            if self._arguments.get("epsilon") not in (None, math.inf):
                self._take("epsilon", self._number(-math.inf if credits else 0))

    def _byproducts(self, options: Collection[Any] | None) -> None:
        if self._considered("consider_byproduct_valorization", ("byproduct_values", "byproduct_opt_conversions")):
            values = self._take("byproduct_values", self._table(None, "a by-product", self._number()))
            yields = self._table(values, "a by-product", self._number(0), all_of_them=False)
            made = self._take("byproduct_opt_conversions", self._table(options, "an option", yields, all_of_them=False))
            for name in values or ():
                if not any(name in (own or ()) for own in (made or {}).values()):
                    self.doubts.append(Problem(self._source, "no option makes it.", column=f"byproduct_values, {name}"))

    def _costing(self) -> None:
        nested = {} if self._arguments.get("costing") is None else self._arguments["costing"]
        given = self._table(PARAMETERS, "a costing parameter", lambda _, value: value, all_of_them=False)
        written, before = given("costing", nested) or {}, len(self.problems)
        for name in PARAMETERS:
            if name in self._arguments and name in written:
                self.refuse(name, "this is also given under costing.")
            elif name in self._arguments:
                written[name] = self._arguments[name]
        chosen = {name: self._parameter(name, value) for name, value in written.items()}
        if (escalation := self._arguments.get("escalation", CostRules.escalation)) not in get_args(Escalation):
            self.refuse("escalation", not_known(str(escalation), "a start of escalation", get_args(Escalation)))
        if len(self.problems) == before:
            self.values["costing"] = costing = CostRules(**chosen, escalation=escalation)
            unspent = [(SPENDING, cause)] if (cause := costing.unspent()) else []
            for name, cause in [*costing.faults(self.values["plant_lifetime"] or 9999), *unspent]:
                self.refuse(name, cause)

    def _parameter(self, name: str, value: Any) -> Any:
        if name != SPENDING:
            return self._number()(name, value)
        if isinstance(value, Mapping):
            shares = self._table(range(1, len(value) + 1), "a year counted from 1", self._number())(name, value)
            return tuple(share for _, share in sorted(shares.items()))
        return tuple(self._list(self._number())(name, value) or ())
