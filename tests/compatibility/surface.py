"""The public interface, as lines of text that can be kept and compared."""

import dataclasses
import inspect

import typer

import truckwing
from truckwing.cli import app

VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def api_lines():
    """Each public name, each member of a class, and each argument with its place and default."""
    for name in truckwing.__all__:
        value = getattr(truckwing, name)
        yield name
        if inspect.isfunction(value):
            yield from _argument_lines(name, value)
        elif not issubclass(value, Exception):
            yield from _class_lines(name, value)


def command_lines():
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield f"truckwing {name} needs {sum(each.required for each in command.params)}"
        yield from (f"truckwing {name} argument {place + 1}" for place in range(len(arguments)))
        for option in command.params:
            if option not in arguments:
                yield from (f"truckwing {name} {flag}" for flag in option.opts)


def key_lines(command, summary, prefix=""):
    """The keys of a --json object, less those that are names from the scenario or of libraries."""
    by_name = {"flight_risk", "windows", "vehicles", "details", "parameters", "contingencies"}
    by_name |= {"late_risk", "overtime_risk", "changes_by_driver", "best", "versions"}
    for key, value in summary.items():
        yield f"truckwing {command} --json {prefix}{key}"
        inner = value[0] if isinstance(value, list) and value else value
        if isinstance(inner, dict) and key not in by_name:
            yield from key_lines(command, inner, f"{prefix}{key}.")


def _class_lines(name, cls):
    fields = (
        [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    for member in sorted({*fields, *dir(cls)} - set(dir(tuple))):
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isfunction(method := getattr(cls, member, None)):
                yield from _argument_lines(f"{name}.{member}", method)
    if name in ("Action", "Flight", "Plan", "Policy", "Route", "Stop"):  # those that users make
        yield from _argument_lines(name, cls)


def _argument_lines(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    required = [each for each in parameters if each.default is each.empty]
    yield f"{name} needs {sum(each.kind not in VARIADIC for each in required)}"
    for place, each in enumerate(parameters, start=1):
        where = "by keyword" if each.kind in (each.KEYWORD_ONLY, *VARIADIC) else f"at {place}"
        default = f" = {each.default!r}" if isinstance(each.default, str | int | float) else ""
        yield f"{name}({each.name}{default}) {where}"
