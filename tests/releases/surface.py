"""What a release offers to programs, as named facts. It uses public names only, so it runs on any release."""

import dataclasses
import inspect
from enum import Enum, EnumType
from importlib import import_module
from typing import get_args, get_type_hints

import typer
from pydantic import BaseModel

MODULES = (
    *(f"levelize{name}" for name in ("", ".errors", ".costs", ".sweeps", ".plan", ".pathways", ".plants", ".exergy")),
    "dagster_project.definitions",
    "dagster_project.cli",
)
REQUIRES = " requires"
_PROTOCOLS = ("__call__", "__contains__", "__getitem__", "__iter__", "__len__")


def _default(value):
    plain = value is None or isinstance(value, str | int | float | tuple | Enum)
    return repr(value) if plain else type(value).__name__


def _call(name, function):
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:
        return
    required = []
    for position, parameter in enumerate(parameters):
        yield f"{name}({parameter.name})", True
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield f"{name}({parameter.name}) position", position
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}) default", _default(parameter.default)
        elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            required.append(parameter.name)
    yield name + REQUIRES, required


def _class(name, kind):
    if issubclass(kind, Enum):
        yield from ((f"{name}.{member.name}", repr(member.value)) for member in kind)
        return
    yield from _call(name, kind)
    own = [base for base in kind.__mro__ if base.__module__.startswith("levelize")]
    members = {member for base in own for member in (*vars(base), *vars(base).get("__annotations__", ()))}
    if issubclass(kind, BaseModel):
        members = {member for member in members if not member.startswith("model_")}
    if dataclasses.is_dataclass(kind):
        members |= {field.name for field in dataclasses.fields(kind)}
    for member in sorted(member for member in members if not member.startswith("_") or member in _PROTOCOLS):
        yield f"{name}.{member}", True
        if inspect.isroutine(method := getattr(kind, member, None)) and callable(method):
            yield from _call(f"{name}.{member}", method)
    for base in kind.__mro__[1:-1]:
        if base.__module__ == "builtins":
            yield f"{name} is a {base.__name__}", True


def _python():
    for module in map(import_module, MODULES):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            yield name, True
            if inspect.isclass(value):
                yield from _class(name, value)
            elif inspect.isfunction(value):
                yield from _call(name, value)


def _choices(hint):
    if isinstance(hint, EnumType):
        return [member.value for member in hint]
    return [choice for inner in get_args(hint) for choice in _choices(inner)]


def _command(name, command):
    yield name, True
    required, hints = [], get_type_hints(inspect.unwrap(command.callback)) if command.callback else {}
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    for parameter in command.params:
        flags = [*parameter.opts, *parameter.secondary_opts]
        if parameter in arguments:
            flags = [f"argument {arguments.index(parameter) + 1}"]
        required += flags if parameter.required else []
        for flag in flags:
            yield f"{name} {flag}", True
            yield f"{name} {flag} takes a value", not getattr(parameter, "is_flag", False)
            if not parameter.required:
                yield f"{name} {flag} default", str(parameter.default)
            if parameter.multiple or parameter.nargs == -1:
                yield f"{name} {flag} repeats", True
            yield from ((f"{name} {flag} {choice}", True) for choice in _choices(hints.get(parameter.name)))
    yield name + REQUIRES, required
    for short, inner in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {short}", inner)


def _dagster(study):
    definitions = import_module("dagster_project.definitions").build_definitions(study)
    repository, graph = definitions.get_repository_def(), definitions.resolve_asset_graph()
    for key in graph.get_all_asset_keys():
        node, name = graph.get(key), f"asset {key.to_user_string()}"
        yield name, True
        yield f"{name} group", node.group_name
        yield f"{name} is partitioned", node.is_partitioned
        yield from ((f"{name} check {check.name}", True) for check in node.check_keys)
        for column in getattr(node.metadata.get("dagster/column_schema"), "columns", ()):
            yield f"{name} column {column.name}", column.type
    for job in repository.get_all_jobs():
        if not job.name.startswith("__"):
            for key in job.asset_layer.selected_asset_keys:
                yield f"job {job.name} makes {key.to_user_string()}", True
    yield from ((f"schedule {schedule.name}", True) for schedule in repository.schedule_defs)
    yield from ((f"sensor {sensor.name}", True) for sensor in repository.sensor_defs)
    yield from ((f"resource {key}", True) for key in definitions.resources)


def surface(study):
    """The asset keys are those of `study`, whose sweeps are among them."""
    command = typer.main.get_command(import_module("dagster_project.cli").app)
    return dict(sorted([*_python(), *_command("$ levelize", command), *_dagster(study)], key=lambda fact: fact[0]))


def breaks(released, today):
    """What a program written against the release would no longer find. Anything may be added, unless it is required."""

    def holds(fact, value):
        return fact in today and (set(today[fact]) <= set(value) if fact.endswith(REQUIRES) else today[fact] == value)

    return {fact: (value, today.get(fact, "gone")) for fact, value in released.items() if not holds(fact, value)}
