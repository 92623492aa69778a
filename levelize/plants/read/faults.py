"""How a configuration's keys must fit together, and what is allowed but probably not meant."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from levelize.errors import InputError, Problem, closest, not_known
from levelize.plants import factors
from levelize.plants.correlations import Correlations
from levelize.plants.depreciation import Depreciation, write_off
from levelize.plants.equipment import Costed, read_equipment
from levelize.plants.read.configuration import PRODUCTS, QUANTITY, Configuration
from levelize.plants.read.fields import LARGEST, Fault, Keys

# The keys that a `Plant` keeps under another name.
ATTRIBUTES = {"plant_name": "name", "equipment": "equipment_list"}


def _location(plant: Configuration, known: Mapping[str, Any]) -> Iterator[Fault]:
    if plant.loc_factor is not None:
        return
    if plant.country not in known:
        cause = not_known(plant.country, "a country with a location factor", known)
        yield ["country"], f"{cause} For any other, give loc_factor."
    elif isinstance(regions := known[plant.country], dict) and plant.region not in regions:
        yield ["region"], not_known(plant.region or "", f"a region of {plant.country}", regions)


def _process_type(plant: Configuration, known: Mapping[str, Any]) -> Iterator[Fault]:
    if plant.process_type is None:
        yield ["process_type"], f"this key is required. Choose from: {', '.join(known)}."
    elif plant.process_type not in known:
        yield ["process_type"], not_known(plant.process_type, "a plant's process type", known)


def _scenarios(plant: Configuration) -> Iterator[Fault]:
    sizes = {path: np.size(value) for path, value in plant.figures().items() if np.size(value) > 1}
    first = next(iter(sizes), ())
    for path, size in sizes.items():
        if size != sizes[first]:
            yield path, f"the length must match the scenarios: it is {size}, and {'.'.join(first)} has {sizes[first]}."


def _single_figures(plant: Configuration) -> Iterator[Fault]:
    for path, value in plant.figures().items():
        if np.ndim(value):
            hint = " For a series, use price_by_year." if "price" in path else ""
            yield path, f"the value should be one number.{hint}"


def _cash_cost_shares(plant: Configuration) -> Iterator[Fault]:
    shares = [cost for name, cost in factors.CASH_COST_SHARES.items() if name not in plant.fixed_opex_components]
    if (total := sum(plant.fixed_opex_factors.get(cost.factor, cost.default) for cost in shares)) >= 1:
        yield ["fixed_opex_factors"], f"royalties, selling and R&D take {total * 100:g} % of the cash cost."


def _additional_capex(plant: Configuration) -> Iterator[Fault]:
    years, costs = plant.additional_capex_years or [], plant.additional_capex_cost or []
    if len(years) != len(costs):
        yield ["additional_capex_cost"], f"there are {len(costs)} costs for {len(years)} additional_capex_years."
    if max(years, default=0) > (last := np.max(plant.project_lifetime)):
        yield ["additional_capex_years"], f"year {max(years)} is after the project's last, {last}. Years count from 1."


def _ramp(key: str, shares: list[Any] | None) -> Iterator[Fault]:
    for position, share in enumerate(shares or []):
        if type(share) not in (int, float) or not abs(share) <= LARGEST:
            yield [key, position], "the value should be a number from 0 to 1."
        elif not 0 <= share <= 1:
            hint = f" Did you mean {share / 100:g}?" if 1 < share <= 100 else ""
            yield [key, position], f"the value should be between 0 and 1, not {share:g}.{hint}"


def _timeline(plant: Configuration) -> Iterator[Fault]:
    if faults := [*_ramp("capex_ramp", plant.capex_ramp), *_ramp("production_ramp", plant.production_ramp)]:
        yield from faults
        return
    life = np.min(plant.project_lifetime)
    if abs(plant.spending.sum() - 1) > 1e-6:
        yield ["capex_ramp"], f"the shares must sum to 1, not {plant.spending.sum():.7g}."
    if life < 3:
        yield ["project_lifetime"], f"a project lasts at least 3 years, construction included, not {life}."
    elif plant.building_years >= life:
        yield ["capex_ramp"], f"construction takes {plant.building_years} years of a project_lifetime of {life}."
    if (years := len(plant.production_ramp or [])) > life:
        yield ["production_ramp"], f"there are {years} figures for a project_lifetime of {life}."
    elif life >= 3 and not plant.output[:life].any():
        yield ["production_ramp"], "the plant never produces."


def _loan(plant: Configuration) -> Iterator[Fault]:
    left = np.max(plant.project_lifetime) - plant.building_years
    if plant.loan and plant.loan.term > left > 0:
        yield ["loan", "term"], f"the project has only {left} years left after construction."


def _products(plant: Configuration) -> Iterator[Fault]:
    if plant.main_product is None:
        yield [PRODUCTS], "no plant products are defined. The first one given is the main product."


def _outside_a_study(plant: Configuration) -> Iterator[Fault]:
    for section, name, stream in plant.streams():
        if stream.item:
            yield [section, name, "price"], "only a file in a study's plants folder can take that study's prices."


class Check(NamedTuple):
    faults: Callable[[Configuration], Iterator[Fault]]
    reads: tuple[str, ...]


def located_in(known: Mapping[str, Any] = factors.LOCATIONS) -> Check:
    return Check(partial(_location, known=known), ("country", "region", "loc_factor"))


def processed_as(known: Mapping[str, Any] = factors.PROCESS_TYPES) -> Check:
    return Check(partial(_process_type, known=known), ("process_type",))


CONSISTENT = (
    Check(_cash_cost_shares, ("fixed_opex_factors", "fixed_opex_components")),
    Check(_additional_capex, ("additional_capex_years", "additional_capex_cost", "project_lifetime")),
    Check(_loan, ("loan", "capex_ramp", "project_lifetime")),
)
STANDALONE = Check(_outside_a_study, ())
SCENARIOS = Check(_scenarios, ())
NO_SCENARIOS = Check(_single_figures, ())
TIMELINE = Check(_timeline, ("capex_ramp", "production_ramp", "project_lifetime"))
HAS_PRODUCTS = Check(_products, (PRODUCTS,))


def unpriced(plant: Configuration, section: str) -> Iterator[Fault]:
    for name, stream in getattr(plant, section).items():
        if not stream.is_priced:
            effect = "earns nothing in NPV, ROI, IRR and payback" if section == PRODUCTS else "costs nothing"
            yield [section, name], f"there is no price, so it {effect}."


def doubts(plant: Configuration) -> Iterator[Fault]:
    """For a configuration without faults."""
    for section in QUANTITY:
        yield from unpriced(plant, section)
    if not plant.equipment:
        yield ["equipment"], "there is none, so the plant inside its battery limits costs nothing."
    if plant.currency != "USD" and np.all(plant.exchange_rate == 1):
        yield ["currency"], f"equipment costs count as {plant.currency}. If they are in USD, give exchange_rate."
    if np.any(plant.exchange_rate != 1) and np.all(plant.operator_hourly_rate.rate == factors.DEFAULT_WAGE):
        yield ["exchange_rate"], "the default wage, in USD, is not converted. Give operator_hourly_rate."
    if plant.production_ramp is None and plant.building_years > len(factors.DEFAULT_CAPEX_RAMP):
        yield ["capex_ramp"], "by default production starts in year 3, before the plant is built. Give production_ramp."
    rule = plant.depreciation or Depreciation()
    for key in rule.ignored_keys():
        yield ["depreciation", key], f'the method "{rule.method}" ignores this key.'
    _, lost = write_off(rule, int(np.min(plant.project_lifetime)), plant.spending)
    if lost and np.any(plant.tax_rate):
        cause = f"{lost * 100:.3g} % of fixed capital would be written off after the last year, and is lost."
        yield ["depreciation"], cause


def with_usual_keys(keys: dict[str, Any]) -> dict[str, Any]:
    """An attribute's name does for its key. Beside the key itself it is left, and so refused."""
    usual = {attribute: key for key, attribute in ATTRIBUTES.items() if key not in keys}
    return {usual.get(key, key): value for key, value in keys.items()}


def equipment_key(keys: Mapping[str, Any]) -> str:
    """The key under which the equipment is written."""
    return "equipment_list" if "equipment_list" in keys and "equipment" not in keys else "equipment"


def checked(source: Keys, table: Correlations, checks: Iterable[Check]) -> tuple[Configuration, list[Costed]]:
    """A check is skipped if a key that it reads is at fault, since it would judge the default in that key's place."""
    problems: list[Problem] = []
    faulty: set[str] = set()
    equipment: list[Costed] = []
    keys = with_usual_keys(source.data)
    try:
        plant = Configuration.model_validate(keys)
    except ValidationError as error:
        problems = source.problems(error)
        faulty = {str(found["loc"][0]) for found in error.errors()}
        sound = {key: value for key, value in keys.items() if str(key) not in faulty}
        plant = Configuration.model_validate(sound)
        faulty |= {closest(key, Configuration.model_fields) or key for key in faulty}
    for check in checks:
        if faulty.isdisjoint(check.reads):
            problems += source.located(check.faults(plant))
    if plant.equipment:
        try:
            equipment = read_equipment(source, equipment_key(source.data), table)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return plant, equipment
