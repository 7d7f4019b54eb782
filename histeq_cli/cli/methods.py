"""`histeq methods`"""

import math
import textwrap

from ..methods.declaration import Method
from ..methods.registry import all_methods, find_method, plugin_problems
from ..report.rows import Column, Row
from ..report.tables import TableFormat, open_table
from . import console
from .options import Methods

_BRIEF = ("name", "summary", "basis")
_COLUMNS = {
    "table": _BRIEF,
    "jsonl": (*_BRIEF, "description", "citation", "aliases", "local", "parameters", "color"),
}


def run(options: Methods) -> int:
    name, format, out = options.name, options.format, console.results()
    chosen = [find_method(name)] if name else all_methods()
    if name and format == "table":
        out.write(_describe(chosen[0]))
        return 0
    keys = _COLUMNS.get(format, (*_BRIEF, "parameters", "citation"))
    table = open_table(format, [Column(key, key.capitalize()) for key in keys], out)
    for method in chosen:
        table.add(_row(method, format))
    table.end("For parameters and citations: histeq methods NAME" if format == "table" else "")
    for problem in () if name else plugin_problems():
        console.note(problem)
    return 0


def _row(method: Method, format: TableFormat) -> Row:
    parameters = method.parameters.values()
    in_full = [
        {
            "name": each.name,
            "type": each.kind,
            "default": each.default,
            "min": each.about.low if math.isfinite(each.about.low) else None,
            "max": each.about.high if math.isfinite(each.about.high) else None,
            "choices": each.choices,
            "help": each.about.help,
        }
        for each in parameters
    ]
    in_brief = ", ".join(
        p.name if p.default is None else f"{p.name}={p.default}" for p in parameters
    )
    return {
        "name": method.name,
        "summary": method.summary,
        "basis": method.basis,
        "description": method.description,
        "citation": method.source,
        "aliases": method.aliases,
        "local": method.local,
        "color": method.color,
        "parameters": in_full if format == "jsonl" else in_brief,
    }


def _describe(method: Method) -> str:
    lines = [f"{' or '.join([method.name, *method.aliases])}: {method.summary}", ""]
    lines += [method.description, "", f"Source: {method.source}", f"Basis: {method.basis}"]
    lines += [f"Colour mode: {method.color}", ""]
    lines.append("Parameters:" if method.parameters else "No parameters.")
    for each in method.parameters.values():
        default = "" if each.default is None else f", default {each.default}"
        lines.append(f"  {each.name}: {each.allowed}{default}")
        lines.append(f"    {each.about.help}")
    return "".join(textwrap.fill(line, 80) + "\n" for line in lines)
