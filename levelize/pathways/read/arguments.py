"""A superstructure given as the tables of numbered stages and options that PrOMMiS takes.

Every problem is found in one pass. A check that depends on a refused argument is skipped, so one slip is one problem.
"""

import math
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from numbers import Real
from typing import Annotated, Any, NamedTuple, get_args

import numpy as np
import pydantic
from pydantic import AfterValidator, BeforeValidator, Field, OnErrorOmit, TypeAdapter, WrapValidator

from levelize.errors import InputError, Problem, StudyWarning, closest, not_known, some
from levelize.pathways.costs import PARAMETERS, SPENDING, CostRules, Escalation
from levelize.pathways.network import Key, Network, ObjectiveFunctionChoice, PathwayCase, Process, curve_through
from levelize.study.limits import MOST_COMPONENTS, MOST_OPTIONS, MOST_STAGES, too_many
from levelize.study.units import LARGEST, TOO_LARGE

_Given = dict[str, Any]
_Entries = list[tuple[Any, Any]]
_COMPONENT, _BYPRODUCT = "a tracked component", "a by-product"
# JSON has text keys only, so "2" stands for 2 and "2,1" for (2, 1). Names are never read as numbers.
_NUMBERED = re.compile(r"\(?\s*-?[0-9]{1,9}\s*(,\s*[0-9]{1,9}\s*)?\)?")
_FLAGS = {
    "consider_environmental_impacts": ("options_environmental_impacts", "epsilon"),
    "consider_byproduct_valorization": ("byproduct_values", "byproduct_opt_conversions"),
}
_CAUSES = {
    "missing": "this is required.",
    "int_from_float": "{value:g} is not a whole number.",
    "greater_than": "{value:g} is not above {gt:g}.",
    "greater_than_equal": "{value:g} is less than {ge:g}.",
    "less_than_equal": "{value:g} is more than {le:g}.",
    "value_error": "{error}",
}


class _Fault(str):
    """Stands in for a value whose key is wrong, so that pydantic reports it together with the wrong values."""


class _Place(NamedTuple):
    position: int  # Keeps apart two entries with the same key.
    key: Any

    def __repr__(self) -> str:
        is_option = isinstance(self.key, tuple) and len(self.key) == 2
        return "stage {}, option {}".format(*self.key) if is_option else str(self.key)


def _unless(fault: Callable[[Any, _Given], Any], when: Any = AfterValidator) -> Any:
    """Refuses a value for which `fault` gives a cause. It also gets the arguments that have been accepted so far."""

    def check(value: Any, info: pydantic.ValidationInfo) -> Any:
        if cause := fault(value, info.data):
            raise ValueError(cause)
        return value

    return when(check)


def _real(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise ValueError("the value is missing." if value is None else f"{value!r} is not a number.")
    if value < -LARGEST or not value <= LARGEST:
        raise ValueError(TOO_LARGE)
    return float(value)


def _listed(value: Any) -> list[Any]:
    if not isinstance(value, Collection) or isinstance(value, str | bytes | Mapping) or not len(value):
        raise ValueError("the value should be a list with at least one entry.")
    return list(value)


def _keyed(table: Any, keys: Collection[Any] | None, what: str, partial: bool = False) -> _Entries:
    """The table's entries, with a fault for each key that is unknown, repeated or missing. None allows any keys."""
    if isinstance(keys, range) and keys:
        what = f"{what} ({keys[0]} to {keys[-1]})"
    if not isinstance(table, Mapping):
        raise ValueError(f"the value should be a table, with {what} as each key.")
    entries, seen = [], set()
    for key, value in table.items():
        if isinstance(key, str) and what not in (_COMPONENT, _BYPRODUCT) and _NUMBERED.fullmatch(key):
            numbers = tuple(map(int, re.findall("-?[0-9]+", key)))
            key = numbers if len(numbers) > 1 else numbers[0]
        if keys is not None and key not in keys:
            names = [name for name in keys if isinstance(name, str)] if isinstance(key, str) else []
            entries.append((key, _Fault(not_known(key, what, names) if names else f"this is not {what}.")))
        else:
            entries.append((key, _Fault("the key appears twice.") if key in seen else value))
        seen.add(key)
    return entries + [(key, _Fault("the entry is missing.")) for key in keys or () if not partial and key not in seen]


def _table(each: Any, entries: Callable[[Any, _Given], _Entries], *more: Any) -> Any:
    """The type of a table whose values have the type `each`, and whose keys `entries` checks."""

    def validate(table: Any, handler: Any, info: pydantic.ValidationInfo) -> dict[Any, Any]:
        placed = {_Place(n, key): value for n, (key, value) in enumerate(entries(table, info.data))}
        return {place.key: value for place, value in handler(placed).items()}

    return Annotated[dict[Any, Annotated[each, _NO_FAULT]], WrapValidator(validate), *more]


def _by(keys: Callable[[_Given], Any], what: str, each: Any, *more: Any, partial: bool = False) -> Any:
    return _table(each, lambda table, given: _keyed(table, keys(given), what, partial), *more)


def _by_option(each: Any, part: slice = slice(None), what: str = "an option", partial: bool = False) -> Any:
    return _by(lambda given: _options(given, part), what, each, partial=partial)


def _by_component(each: Any, *more: Any) -> Any:
    return _by(lambda given: given.get("tracked_comps"), _COMPONENT, each, *more)


def _one_of(choices: Collection[str], what: str) -> Any:
    known = _unless(lambda name, _: name not in choices and not_known(name, what, choices))
    return Annotated[Any, BeforeValidator(lambda value: str(getattr(value, "name", value))), known]


def _years(given: _Given) -> range | None:
    start, lifetime = given.get("plant_start"), given.get("plant_lifetime")
    return None if start is None or lifetime is None else range(start + 1, start + lifetime)


def _stages(given: _Given) -> range | None:
    return range(1, given["num_stages"] + 1) if "num_stages" in given else None


def _options(given: _Given, part: slice) -> dict[Key, None] | None:
    stages, counts = _stages(given), given.get("options_in_stage")
    return dict.fromkeys((j, k + 1) for j in stages[part] for k in range(counts[j])) if stages and counts else None


def _links(table: Any, given: _Given) -> _Entries:
    """The outlets, with a fault for each that leads nowhere and for each option that none leads to."""
    entries = _keyed(table, options := _options(given, slice(-1)), "an option before the last stage")
    readable, counts = _READABLE_OUTLETS.validate_python(dict(entries)), given.get("options_in_stage", {})
    for j in range(1, len(counts)) if options else ():
        outlets = [readable.get((j, k + 1), ()) for k in range(counts[j])]
        for k, targets in enumerate(outlets, 1):
            if beyond := [target for target in targets if target > counts[j + 1]]:
                entries.append(((j, k), _Fault(f"stage {j + 1} has no option {some(beyond)}.")))
        for k in sorted(set(range(1, counts[j + 1] + 1)).difference(*outlets)) if all(outlets) else ():
            entries.append(((j + 1, k), _Fault("no option of the stage before leads here.")))
    return entries


def _plain_outlets(outlets: Any, validate: Callable[[Any], Any]) -> Any:
    """Large stages have millions of outlets, which take too long to validate one by one."""
    is_plain = isinstance(outlets, list) and set(map(type, outlets)) == {int}
    return outlets if is_plain and min(outlets) >= 1 and max(outlets) <= MOST_OPTIONS else validate(outlets)


def _shares(shares: Any, _: _Given) -> _Entries:
    by_year = shares if isinstance(shares, Mapping) else dict(enumerate(_listed(shares), 1))
    return _keyed(by_year, range(1, len(by_year) + 1), "a year of spending")


def _in_order(table: dict[int, float]) -> tuple[float, ...]:
    return tuple(value for _, value in sorted(table.items()))


def _bad_names(names: list[str], _: _Given) -> str | None:
    twice = some(sorted(name for name, count in Counter(names).items() if count > 1))
    return too_many(len(names), MOST_COMPONENTS, "components") or (twice and f"{twice} is listed twice.")


def _bad_curve(points: dict[str, list[float]], _: _Given) -> str | None:
    if len(flows := points["Flowrates"]) != len(points["Costs"]):
        return f"there are {len(flows)} flowrates and {len(points['Costs'])} costs."
    return None if flows == sorted(flows) else "the flowrates must not fall from one to the next."


def _bad_limit(limit: float, given: _Given) -> str | None:
    factors = given.get("options_environmental_impacts")
    return f"{limit:g} is less than 0." if factors and limit < 0 <= min(factors.values()) else None


_NO_FAULT = _unless(lambda value, _: isinstance(value, _Fault) and value, BeforeValidator)
_HAS_FEED = _unless(lambda feed, _: feed and not any(feed.values()) and "there is no feed in any year.")
_HAS_MASS = _unless(lambda masses, _: masses and not any(masses.values()) and "the product has no mass.")
_FEW_OPTIONS = _unless(lambda counts, _: too_many(sum(counts.values()), MOST_OPTIONS, "options"))
_FIRST, _LATER = (slice(1), "an option of the first stage"), (slice(1, None), "an option after the first stage")
_Number = Annotated[float, BeforeValidator(_real)]
_Whole = Annotated[int, BeforeValidator(_real)]
_Amount = Annotated[_Number, Field(ge=0)]
_Name = Annotated[Any, _unless(lambda name, _: not (isinstance(name, str) and name) and f"{name!r} is not a name.")]
_Outlets = Annotated[list[Annotated[_Whole, Field(ge=1)]], BeforeValidator(_listed), WrapValidator(_plain_outlets)]
_Points = Annotated[list[_Amount], BeforeValidator(_listed)]
_READABLE_OUTLETS = TypeAdapter(dict[Any, OnErrorOmit[_Outlets]])
_CURVE = _by(lambda _: ("Flowrates", "Costs"), '"Flowrates" or "Costs"', _Points, _unless(_bad_curve))
_YIELDS = _by(lambda given: given.get("byproduct_values"), _BYPRODUCT, _Amount, partial=True)

# Each table's keys follow from the arguments above it.
_ARGUMENTS = {
    "obj_func": _one_of(ObjectiveFunctionChoice.__members__, "an objective"),
    "plant_start": Annotated[_Whole, Field(ge=0, le=9999)],
    "plant_lifetime": Annotated[_Whole, Field(ge=3, le=9999)],
    "available_feed": _by(_years, "an operating year", _Amount, _HAS_FEED),
    "collection_rate": Annotated[_Number, Field(gt=0, le=1)],
    "labor_rate": _Amount,
    "tracked_comps": Annotated[list[_Name], BeforeValidator(_listed), _unless(_bad_names)],
    "prod_comp_mass": _by_component(_Amount, _HAS_MASS),
    "num_stages": Annotated[_Whole, Field(ge=2, le=MOST_STAGES)],
    "options_in_stage": _by(_stages, "a stage", Annotated[_Whole, Field(ge=1, le=MOST_OPTIONS)], _FEW_OPTIONS),
    "option_outlets": _table(_Outlets, _links),
    "option_efficiencies": _by_option(_by_component(Annotated[_Amount, Field(le=1)])),
    "profit": _by_option(_by_component(_Amount), slice(-1, None), "an option of the last stage"),
    "opt_var_oc_params": _by_option(_by(lambda _: ("a", "b"), '"a" or "b"', _Number), *_LATER),
    "operators_per_discrete_unit": _by_option(_Amount, *_FIRST),
    "yearly_cost_per_unit": _by_option(_Amount, *_FIRST),
    "capital_cost_per_unit": _by_option(_Amount, *_FIRST),
    "processing_rate": _by_option(Annotated[_Number, Field(gt=0)], *_FIRST),
    "num_operators": _by_option(_Amount, *_LATER),
    "discretized_purchased_equipment_cost": _by_option(_CURVE, *_LATER),
    **dict.fromkeys(_FLAGS, Any),
    "options_environmental_impacts": _by_option(_Number),
    "epsilon": Annotated[_Number, _unless(_bad_limit)],
    "byproduct_values": _by(lambda _: None, _BYPRODUCT, _Number),
    "byproduct_opt_conversions": _by_option(_YIELDS, partial=True),
    "costing": _by(lambda _: PARAMETERS, "a costing parameter", Any, partial=True),
}
_COSTING = dict.fromkeys(PARAMETERS, _Number) | {
    SPENDING: _table(_Number, _shares, AfterValidator(_in_order)),
    "escalation": _one_of(get_args(Escalation), "a start of escalation"),
}
_DEFAULTS: _Given = {name: {} for flag, names in _FLAGS.items() for name in (flag, *names, "costing")}


def _model(types: dict[str, Any]) -> type[pydantic.BaseModel]:
    defaults = _DEFAULTS | vars(CostRules()) | {"epsilon": math.inf}
    fields: _Given = {name: (Annotated[each, _NO_FAULT], defaults.get(name, ...)) for name, each in types.items()}
    return pydantic.create_model("Arguments", **fields)


_Arguments, _Costing = _model(_ARGUMENTS), _model(_COSTING)


def _in_force(arguments: Mapping[str, Any]) -> _Given:
    """The arguments without the tables behind a flag that is off, and with the costing parameters beside the rest."""
    given = {name: v for name, v in arguments.items() if v is not None or name not in ("costing", "epsilon")}
    for flag, names in _FLAGS.items():
        if (on := given.get(flag)) is None:
            on = any(len(v) if isinstance(v, Mapping | list) else v is not None for v in map(given.get, names))
        elif not isinstance(on, bool | np.bool_):
            given[flag], on = _Fault(f"{on!r} is not true or false."), False
        for name in names:
            if not on or (name == "epsilon" and isinstance(given.get(name), Real) and given[name] == math.inf):
                given.pop(name, None)
            elif name != "epsilon":
                given.setdefault(name, _Fault(f"this is required with {flag}."))
    for name in PARAMETERS:
        if isinstance(nested := given.get("costing"), Mapping) and name in nested:
            given[name] = _Fault("this is also given under costing.") if name in given else nested[name]
    return given


def _validated(model: type[pydantic.BaseModel], given: _Given) -> tuple[_Given, list[tuple[str, str]]]:
    """The model's values, or else each fault's place and cause."""
    try:
        return dict(model.model_validate(given)), []
    except pydantic.ValidationError as error:
        faults = []
        for found in error.errors():
            kind, limits = found["type"], found.get("ctx", {})
            value = math.nan if kind in ("missing", "value_error") else float(found["input"])
            hint = f" Did you mean {value / 100:g}?" if limits.get("le") == 1 and 2 <= value <= 100 else ""
            place = ", ".join(part for part in found["loc"] if isinstance(part, str))
            faults.append((place, _CAUSES[kind].format(value=value, **limits) + hint))
        return {}, faults


def case_from_arguments(arguments: Mapping[str, Any], source: str) -> PathwayCase:
    """`source` names the file or function in messages. A file may also give costing parameters beside the rest."""
    written, known = _in_force(arguments), _ARGUMENTS | _COSTING
    (given, faults), (rules, in_costing) = _validated(_Arguments, written), _validated(_Costing, written)
    costing = CostRules(**rules)
    in_costing += costing.faults(9999 if "plant_lifetime" in dict(faults) else int(written["plant_lifetime"]))
    if cause := costing.unspent():
        in_costing.append((SPENDING, cause))
    unknown = [(name, not_known(name, "an argument", known)) for name in arguments if name not in known]
    # A misspelt argument is one problem, not an unknown one and a missing one.
    meant = [(closest(name, known), _CAUSES["missing"]) for name, _ in unknown]
    if faults := [fault for fault in (*unknown, *faults, *in_costing) if fault not in meant]:
        raise InputError(Problem(source, cause, column=place) for place, cause in faults)
    made = set().union(*given["byproduct_opt_conversions"].values())
    doubts = [f"prod_comp_mass, {name}: the mass is zero." for name, kg in given["prod_comp_mass"].items() if not kg]
    doubts += [f"byproduct_values, {b}: no option makes it." for b in given["byproduct_values"] if b not in made]
    for doubt in doubts:
        warnings.warn(f"{source}, {doubt}", StudyWarning, stacklevel=3)
    return PathwayCase(_network(given), ObjectiveFunctionChoice[given["obj_func"]], costing, given["epsilon"])


def _network(given: _Given) -> Network:
    components, every_year = given["tracked_comps"], np.ones(given["plant_lifetime"] - 1)

    def process(key: Key) -> Process:
        def of(table: str, default: Any) -> Any:
            return given[table].get(key, default)

        made, running = of("byproduct_opt_conversions", {}), of("opt_var_oc_params", {"a": 0.0})
        curve = of("discretized_purchased_equipment_cost", None)
        return Process(
            name=f"option {key[1]}",
            outlets=tuple(sorted({outlet - 1 for outlet in of("option_outlets", ())})),
            efficiency=np.array([given["option_efficiencies"][key][name] for name in components]),
            operators=of("num_operators", of("operators_per_discrete_unit", None)),
            products_per_unit=of("processing_rate", None),
            unit_capital=of("capital_cost_per_unit", 0.0),
            yearly_cost=of("yearly_cost_per_unit", running.get("b")),
            variable_cost=running["a"] * every_year,
            byproducts=made,
            byproduct_income=sum(kg * given["byproduct_values"][name] for name, kg in made.items()) * every_year,
            prices=np.outer([of("profit", {}).get(name, 0.0) for name in components], every_year),
            curve=curve_through(curve["Flowrates"], curve["Costs"]) if curve else (),
            impact=of("options_environmental_impacts", 0.0),
            emits=0.0,
        )

    counts = sorted(given["options_in_stage"].items())
    return Network(
        start_year=given["plant_start"],
        products=np.array(_in_order(given["available_feed"])) * given["collection_rate"],
        components=tuple(components),
        masses=np.array([given["prod_comp_mass"][name] for name in components]),
        stage_names=tuple(f"stage {j}" for j, _ in counts),
        stages=tuple(tuple(process((j, k + 1)) for k in range(count)) for j, count in counts),
        wage=given["labor_rate"],
        currency="USD",
        priced=True,
        has_impacts=bool(given["options_environmental_impacts"]),
    )
