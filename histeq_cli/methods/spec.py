"""A method together with values for its parameters, and the inline form `name:key=value`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ..errors import UsageError
from .declaration import Method
from .registry import all_methods, find_method
from .sweeps import swept

# A separator counts only where a name follows, so that a path may hold `:` or `,`.
_BEFORE_PARAMETER = re.compile(r":(?=\s*\w+\s*=)")
_BEFORE_METHOD = re.compile(r",(?=\s*[\w-]*\s*(?:[:,]|$))")


@dataclass(frozen=True)
class MethodSpec:
    """Holds the method by name, so that it travels to other processes, which look it up anew."""

    name: str
    label: str
    params: Mapping[str, object] = field(default_factory=dict)

    @property
    def method(self) -> Method:
        return find_method(self.name)


def make_spec(name: str, params: Mapping[str, object]) -> MethodSpec:
    """Check a name and its parameters."""
    method = find_method(name)
    typed = (f"{key}={value}" for key, value in params.items() if isinstance(value, str))
    label = ":".join([method.name, *typed])
    return MethodSpec(method.name, label, method.check(params))


def parse_spec(text: str, assignments: Iterable[str] = ()) -> MethodSpec:
    """Read `name` or `name:key=value:key=value`. Inline values win over ``assignments``."""
    name, inline = _take_apart(text)
    return make_spec(name, _assigned(assignments) | inline)


def parse_specs(texts: Iterable[str], assignments: Iterable[str] = ()) -> list[MethodSpec]:
    """Read comma lists of methods, or `all`, with ranges. An assignment goes wherever it fits."""
    shared = _assigned(assignments)
    wanted: list[tuple[Method, dict[str, str]]] = []
    for item in (item for text in texts for item in _BEFORE_METHOD.split(text) if item.strip()):
        if item.strip().lower() == "all":
            wanted += [(method, {}) for method in all_methods()]
        else:
            name, inline = _take_apart(item)
            wanted.append((find_method(name), inline))
    if not wanted:
        raise UsageError("name at least one method")
    valid = dict.fromkeys(key for method, _ in wanted for key in method.parameters)
    if stray := shared.keys() - valid.keys():
        raise UsageError(
            f"none of these methods has a parameter '{min(stray)}'; "
            f"they take {', '.join(valid) or 'no parameters'}"
        )
    choices = (
        make_spec(method.name, params)
        for method, inline in wanted
        for params in swept(
            method, {k: v for k, v in shared.items() if k in method.parameters} | inline
        )
    )
    return list({choice.label: choice for choice in choices}.values())


def _take_apart(text: str) -> tuple[str, dict[str, str]]:
    name, colon, rest = text.partition(":")
    return name, _assigned(_BEFORE_PARAMETER.split(rest) if colon else ())


def _assigned(assignments: Iterable[str]) -> dict[str, str]:
    values = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise UsageError(f"'{assignment}' is not a parameter; write NAME=VALUE")
        values[key.strip().lower()] = value.strip()
    return values


def series_among(choices: Iterable[MethodSpec]) -> dict[str, dict[str, dict[str, float]]]:
    """Runs of choices that differ in one number: by parameter, then run, each label's value."""
    found: dict[str, dict[str, dict[str, float]]] = {}
    for choice in choices:
        for name, value in choice.params.items():
            if isinstance(value, int | float):
                rest = (f"{k}={v}" for k, v in sorted(choice.params.items()) if k != name)
                run = ":".join([choice.name, *rest])
                found.setdefault(name, {}).setdefault(run, {})[choice.label] = value
    return {
        name: runs
        for name, candidates in found.items()
        if (runs := {run: each for run, each in candidates.items() if len(each) > 1})
    }
