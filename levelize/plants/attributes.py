"""A plant's configuration, kept as attributes that a script may read and set."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from inspect import currentframe
from itertools import takewhile
from pathlib import Path
from traceback import walk_stack
from typing import Any, ClassVar
from warnings import warn

from levelize.errors import StudyWarning
from levelize.plants.case import PlantCase, figures_of
from levelize.plants.correlations import Correlations
from levelize.plants.equipment import Costed
from levelize.plants.factors import LOCATIONS, PROCESS_TYPES
from levelize.plants.read import faults
from levelize.plants.read.configuration import QUANTITY, Configuration
from levelize.plants.read.distributions import with_usual_names
from levelize.plants.read.faults import ATTRIBUTES, checked, with_usual_keys
from levelize.plants.read.fields import Fault, Keys, unboxed

_NAME = "Plant configuration"
_DEFAULTS = Configuration().as_keys()
_MERGED = {
    *QUANTITY,
    "operator_hourly_rate",
    "project_uncertainties",
    *(f"fixed_{cost}_{kind}" for cost in ("capital", "opex") for kind in ("factors", "components")),
}
_ALWAYS = (*faults.CONSISTENT, faults.STANDALONE)


class _Overridable:
    """A key that is also a result. Setting it fixes the value; otherwise it reads as last calculated."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, plant: Any, owner: type) -> Any:
        if plant is None:
            return self
        given = vars(plant)[self._name]
        return plant._calculated.get(self._name) if given is None else given

    def __set__(self, plant: Any, value: Any) -> None:
        vars(plant)[self._name] = value


def _merged(old: Any, new: Any, names_are_keys: bool = True) -> Any:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    new = with_usual_names(new) if names_are_keys else new
    if names_are_keys and not {"price", "price_by_year"}.isdisjoint(new):
        old = {key: value for key, value in old.items() if key not in ("price", "price_by_year", "item")}
    return old | {key: _merged(old.get(key), value) for key, value in new.items()}


class Configured:
    processTypes: ClassVar[dict[str, dict[str, float]]] = deepcopy(PROCESS_TYPES)
    locFactors: ClassVar[dict[str, Any]] = deepcopy(LOCATIONS)

    working_capital = _Overridable()
    operators_per_shift = _Overridable()
    operators_hired = _Overridable()
    name: str | None
    currency: str
    equipment_list: list[Costed]
    fc: Any
    fp: Any

    def __init__(self, configuration: Mapping[str, Any]) -> None:
        self._calculated: dict[str, Any] = {}
        self._configure(configuration)
        self.config = unboxed(configuration)

    def update_configuration(self, configuration: Mapping[str, Any]) -> None:
        """Change the given keys and forget all results. Nested tables of streams, factors and spreads are merged.

        If the result is not valid, the plant stays as it was.
        """
        keys = self._keys()
        for key, value in with_usual_keys(unboxed(configuration)).items():
            if key == "operator_hourly_rate" and not isinstance(value, dict):
                value = {"rate": value}
            keys[key] = _merged(keys.get(key), value, key not in QUANTITY) if key in _MERGED else value
        self._configure(keys)

    def _configure(self, keys: Mapping[str, Any]) -> None:
        if not isinstance(keys, Mapping):
            raise TypeError(
                f"A plant's configuration is a dict, not a {type(keys).__name__}. For a file, use load_plant."
            )
        plant, equipment = checked(Keys.python(_NAME, keys), Correlations(), _ALWAYS)
        for name in self._calculated.keys() - _DEFAULTS.keys():
            vars(self).pop(name, None)
        self._calculated = {}
        self.monte_carlo_inputs: dict[str, Any] | None = None
        self.monte_carlo_metrics: dict[str, Any] | None = None
        for key, value in (plant.as_keys() | {"equipment": equipment}).items():
            setattr(self, ATTRIBUTES.get(key, key), value)

    def _keys(self) -> dict[str, Any]:
        return {key: vars(self)[ATTRIBUTES.get(key, key)] for key in Configuration.model_fields}

    def _publish(self, results: Mapping[str, Any]) -> None:
        self._calculated = self._calculated | dict(results)
        vars(self).update({name: value for name, value in results.items() if name not in _DEFAULTS})

    def _case(self, *checks: faults.Check) -> PlantCase:
        """The plant as its attributes now stand, once it has passed `checks`."""
        source = Keys.python(_NAME, self._keys())
        plant, equipment = checked(source, Correlations(), (*_ALWAYS, faults.SCENARIOS, *checks))
        return PlantCase(plant, figures_of(plant), equipment, self.processTypes, self.locFactors)

    def _capital_case(self, *checks: faults.Check) -> PlantCase:
        return self._case(faults.located_in(self.locFactors), faults.processed_as(self.processTypes), *checks)

    def _whole_case(self) -> PlantCase:
        case = self._capital_case(faults.TIMELINE, faults.HAS_PRODUCTS)
        self._warn(faults.doubts(case.plant))
        return case

    def _warn(self, doubts: Iterable[Fault]) -> None:
        # Pointing at the caller's own line, however deep in this package the warning arises.
        files = (frame.f_code.co_filename for frame, _ in walk_stack(currentframe()))
        level = 1 + sum(1 for _ in takewhile(lambda file: Path(file).parent == Path(__file__).parent, files))
        for doubt in Keys.python(_NAME, {}).located(doubts):
            warn(str(doubt), StudyWarning, stacklevel=level)
