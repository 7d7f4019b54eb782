"""Find methods by name: built-in ones, and `histeq.methods` entry points."""

import re
from dataclasses import dataclass, field
from functools import cache

from ..errors import UsageError, explain, unknown
from .declaration import DECLARED, Method
from .fitted import auto
from .fitted.relight import declaration as relight
from .levels import levels
from .local import declarations as local
from .local.page import declaration as page
from .original import original
from .published import adaptive, clusters, many_parts, two_parts, weighted, whole

_VALID_NAME = r"\w[\w.-]*"
BUILT_IN_PREFIX = "histeq:"
"""Before a name, it means the built-in method, even if a plugin has taken that name."""

# No plugin could ever have these names. Any other yields to a plugin, which may have had it first.
_NAMES_OF_FIRST_RELEASE = """
    abhe acedp afcedp agcwd ahea auto bbhe bhe2pl bhe3pl bhepl bhepl-d bpclbhe bpdhe bpheme bpplhe
    bubohe bwhe clahe dhe dsihe esihe ghe he hs ls mean-bhepl median-bhepl mhe mmbebhe mphe msaphe
    qbhe qdhe qhelc rmshe rsihe rswhe saphe wthe
"""
_RESERVED = frozenset(_NAMES_OF_FIRST_RELEASE.split())


@dataclass(eq=False, repr=False)
class _Plugins:
    """The plugins' methods by name, and a message for each plugin that failed."""

    methods: dict[str, Method] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)


def _declared_in(holder: object) -> list[Method]:
    """Return the methods of a module, or just ``holder`` if it is a method itself."""
    members = [holder] if isinstance(holder, Method) else vars(holder).values()
    return [member for member in members if isinstance(member, Method)]


def _by_name(methods: list[Method]) -> dict[str, Method]:
    """Index methods by their names and their aliases."""
    return {name.lower(): method for method in methods for name in (method.name, *method.aliases)}


_PUBLISHED = (whole, adaptive, weighted, clusters, two_parts, many_parts)
_FAMILIES = (auto, relight, page, *_PUBLISHED, local, levels, original)
_BUILT_IN = _by_name([each for family in _FAMILIES for each in _declared_in(family)])


@cache
def _plugins() -> _Plugins:
    """Load the plugins, once. One that fails is noted, and does not stop the others."""
    from importlib.metadata import entry_points  # slow, and most runs never need it

    plugins = _Plugins()
    for entry in entry_points(group="histeq.methods"):
        try:
            found = _by_name(_declared_in(entry.load()))
            _check_plugin(found, plugins.methods)
            plugins.methods |= found
        except (Exception, SystemExit) as error:
            plugins.problems[entry.name.lower()] = (
                f"plugin '{entry.name}' ({entry.value}) failed to load: {explain(error)}"
            )
    return plugins


def _check_plugin(found: dict[str, Method], already_loaded: dict[str, Method]) -> None:
    """Raise an error unless a plugin's methods are well declared, under names that are free."""
    if not found:
        raise TypeError("it declares nothing with @histeq_cli.method")
    for name, method in found.items():
        if name in _RESERVED or already_loaded.get(name, method) is not method:
            raise ValueError(f"the name '{name}' is taken")
        if name == "all" or not re.fullmatch(_VALID_NAME, name):
            raise ValueError(f"'{name}' cannot be a method's name")
        _ = method.parameters  # a faulty declaration should fail here, not in use


def find_method(name: str) -> Method:
    """Return the method with this name or alias, in any letter case."""
    name = name.strip().lower()
    plugins = {} if name in _RESERVED or name.startswith(BUILT_IN_PREFIX) else _plugins().methods
    if found := plugins.get(name) or _BUILT_IN.get(name.removeprefix(BUILT_IN_PREFIX)):
        return found
    if problem := _plugins().problems.get(name):
        raise UsageError(problem)
    if name in DECLARED:
        return DECLARED[name]
    raise unknown("method", name, dict.fromkeys([*method_names(), original.name]))


def all_methods() -> list[Method]:
    """Return every method once: the built-in ones family by family, then the plugins.

    `original` is no enhancement, and is left out.
    """
    by_name = _BUILT_IN | _plugins().methods
    return [
        method for name, method in by_name.items() if name == method.name and method is not original
    ]


def method_names() -> list[str]:
    """Return the names of all methods, plugins included."""
    return [method.name for method in all_methods()]


def plugin_problems() -> list[str]:
    """Return a message for each plugin that could not be loaded."""
    return list(_plugins().problems.values())
