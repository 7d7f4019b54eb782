"""Finds methods by name: the built-in ones, and plugins from the `histeq.methods` entry points."""

import re
from dataclasses import dataclass, field
from functools import cache

from ..errors import UsageError, explain, unknown
from .declaration import Method
from .fitted import auto, relight
from .local import declarations as local
from .published import adaptive, clusters, many_parts, two_parts, weighted, whole


@dataclass
class _Plugins:
    methods: dict[str, Method] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)


def _declared_in(holder: object) -> list[Method]:
    """A method itself, or all the methods of a module."""
    members = [holder] if isinstance(holder, Method) else vars(holder).values()
    return [member for member in members if isinstance(member, Method)]


def _by_name(methods: list[Method]) -> dict[str, Method]:
    return {name.lower(): each for each in methods for name in (each.name, *each.aliases)}


_FAMILIES = (auto, relight, whole, adaptive, weighted, clusters, two_parts, many_parts, local)
_BUILT_IN = _by_name([each for family in _FAMILIES for each in _declared_in(family)])


@cache
def _plugins() -> _Plugins:
    from importlib.metadata import entry_points  # slow, and most runs never need it

    plugins = _Plugins()
    for entry in entry_points(group="histeq.methods"):
        try:
            found = _by_name(_declared_in(entry.load()))
            if not found:
                raise TypeError("it declares nothing with @histeq_cli.method")
            for name, each in found.items():
                if name in _BUILT_IN or plugins.methods.get(name, each) is not each:
                    raise ValueError(f"the name '{name}' is taken")
                if name == "all" or not re.fullmatch(r"\w[\w.-]*", name):
                    raise ValueError(f"'{name}' cannot be a method's name")
                _ = each.parameters  # a faulty declaration should fail here, not in use
            plugins.methods |= found
        except (Exception, SystemExit) as error:
            plugins.problems[entry.name.lower()] = (
                f"plugin '{entry.name}' ({entry.value}) failed to load: {explain(error)}"
            )
    return plugins


def find_method(name: str) -> Method:
    """The method with this name or alias, in any letter case."""
    name = name.strip().lower()
    if found := _BUILT_IN.get(name) or _plugins().methods.get(name):
        return found
    if problem := _plugins().problems.get(name):
        raise UsageError(problem)
    raise unknown("method", name, method_names())


def all_methods() -> list[Method]:
    """Every method once, family by family, then the plugins."""
    return [each for name, each in (_BUILT_IN | _plugins().methods).items() if name == each.name]


def method_names() -> list[str]:
    """The names of all methods, plugins included."""
    return [each.name for each in all_methods()]


def plugin_problems() -> list[str]:
    """A message for each plugin that could not be loaded."""
    return list(_plugins().problems.values())
