"""`histeq methods` lists the methods, or describes one of them."""

import math
import textwrap
from collections.abc import Iterable

from ..methods.declaration import Method, Parameter
from ..methods.registry import all_methods, find_method, plugin_problems
from ..report.rows import Column, Row
from ..report.tables import TableFormat, open_table
from . import console
from .options import Methods

_TERMINAL_KEYS = ("name", "summary", "basis")
_DOCUMENT_KEYS = (*_TERMINAL_KEYS, "parameters", "citation")  # for CSV, Markdown and LaTeX
_JSON_KEYS = (*_TERMINAL_KEYS, "description", "citation", "aliases", "local", "parameters", "color")
_KEYS_BY_FORMAT = {"table": _TERMINAL_KEYS, "jsonl": _JSON_KEYS}
_LINE_WIDTH = 80


def run(options: Methods) -> int:
    """Carry out the command, and return its exit code."""
    if not options.name:
        _write_table(all_methods(), options.format)
        for problem in plugin_problems():
            console.note(problem)
    elif options.format == "table":
        console.results().write(_describe(find_method(options.name)))
    else:
        _write_table([find_method(options.name)], options.format)
    return 0


def _write_table(methods: Iterable[Method], format: TableFormat) -> None:
    keys = _KEYS_BY_FORMAT.get(format, _DOCUMENT_KEYS)
    columns = [Column(key, key.capitalize()) for key in keys]
    table = open_table(format, columns, console.results())
    for method in methods:
        table.add(_method_row(method, format))
    table.end("For parameters and citations: histeq methods NAME" if format == "table" else "")


def _method_row(method: Method, format: TableFormat) -> Row:
    """Return all that a table may say of a method. Only JSON gets the parameters in full."""
    parameters: object
    if format == "jsonl":
        parameters = [_parameter_details(parameter) for parameter in method.parameters.values()]
    else:
        parameters = ", ".join(map(_name_and_default, method.parameters.values()))
    return {
        "name": method.name,
        "summary": method.summary,
        "basis": method.basis,
        "description": method.description,
        "citation": method.source,
        "aliases": method.aliases,
        "local": method.local,
        "color": method.color,
        "parameters": parameters,
    }


def _parameter_details(parameter: Parameter) -> dict[str, object]:
    """Return a parameter's declaration for JSON, in which a missing bound is null."""
    about = parameter.about
    return {
        "name": parameter.name,
        "type": parameter.kind,
        "default": parameter.default,
        "min": about.low if math.isfinite(about.low) else None,
        "max": about.high if math.isfinite(about.high) else None,
        "choices": parameter.choices,
        "help": about.help,
    }


def _name_and_default(parameter: Parameter) -> str:
    if parameter.default is None:
        return parameter.name
    return f"{parameter.name}={parameter.default}"


def _describe(method: Method) -> str:
    """Return the page of text that describes a method and its parameters."""
    names = " or ".join([method.name, *method.aliases])
    lines = [
        f"{names}: {method.summary}",
        "",
        method.description,
        "",
        f"Source: {method.source}",
        f"Basis: {method.basis}",
        f"Colour mode: {method.color}",
        "",
        "Parameters:" if method.parameters else "No parameters.",
    ]
    for parameter in method.parameters.values():
        default = "" if parameter.default is None else f", default {parameter.default}"
        lines.append(f"  {parameter.name}: {parameter.allowed}{default}")
        lines.append(f"    {parameter.about.help}")
    return "".join(textwrap.fill(line, _LINE_WIDTH) + "\n" for line in lines)
