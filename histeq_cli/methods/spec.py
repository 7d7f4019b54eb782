"""Parse a spec: a method with values for its parameters, written as `name:key=value`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ..errors import UsageError
from ..image.window import Window
from ..runtime.patterns import lazy_pattern
from .declaration import Method
from .original import original
from .registry import all_methods, find_method

# A separator counts only where a name follows, so that a path may hold `:` or `,`.
_BEFORE_PARAMETER = lazy_pattern(r":(?=\s*\w+\s*=)")
_BEFORE_METHOD = lazy_pattern(r",(?=\s*[\w-]*\s*(?:[:,]|$))")


@dataclass(frozen=True)
class MethodSpec:
    """A method and its parameters' values. It goes by name, so that another process can take it."""

    name: str
    label: str
    params: Mapping[str, object] = field(default_factory=dict)
    advice: str = ""  # what to tell the user of these values
    declared: Method | None = None  # the method itself, if it was given in place of a name
    # The values that each channel's deep results take, if a reference has several channels.
    channel_ranges: Sequence[Window | None] = ()

    @cached_property
    def method(self) -> Method:
        return self.declared or find_method(self.name)

    def __getstate__(self) -> dict[str, object]:
        """Leave the method itself behind, for the other process to find by its name."""
        return {name: value for name, value in vars(self).items() if name != "method"}


def make_spec(name: str | Method, params: Mapping[str, object]) -> MethodSpec:
    """Check a method's name and parameters, and return them as a spec."""
    declared = name if isinstance(name, Method) else None
    method = declared or find_method(str(name))
    typed = (f"{key}={value}" for key, value in params.items() if isinstance(value, str))
    label = ":".join([method.name, *typed])
    checked = method.check(params)
    advice = method.review(**method.with_defaults(checked)) if method.review else ""
    return MethodSpec(method.name, label, checked, advice, declared)


def parse_spec(text: str, assignments: Iterable[str] = ()) -> MethodSpec:
    """Read `name` or `name:key=value:key=value`. Inline values win over ``assignments``."""
    name, inline = split_spec(text)
    return make_spec(name, _parse_assignments(assignments) | inline)


def parse_spec_with_defaults(text: str, assignments: Iterable[str]) -> MethodSpec:
    """Read a spec, which takes only those ``assignments`` that its method has a parameter for."""
    name, inline = split_spec(text)
    return make_spec(name, _applicable(_parse_assignments(assignments), find_method(name)) | inline)


def require_use_for(assignments: Iterable[str], specs: Iterable[MethodSpec]) -> None:
    """Raise ``UsageError`` unless each assignment fits at least one of the specs."""
    _require_known_parameters(_parse_assignments(assignments), [spec.method for spec in specs])


def parse_specs(texts: Iterable[str], assignments: Iterable[str] = ()) -> list[MethodSpec]:
    """Read comma-separated lists of specs, which may hold sweeps and `all`, and drop repeats.

    Each of ``assignments`` goes to every method that has a parameter of that name.
    """
    from .sweeps import expand_sweeps

    shared = _parse_assignments(assignments)
    requested = _parse_method_lists(texts)
    if not requested:
        raise UsageError("name at least one method")
    _require_known_parameters(shared, [method for method, _ in requested])

    by_label = {}
    for method, inline in requested:
        for params in expand_sweeps(method, _applicable(shared, method) | inline):
            spec = make_spec(method.name, params)
            by_label[spec.label] = spec
    return [spec for spec in by_label.values() if spec.method is not original]  # it is always shown


def _applicable(values: Mapping[str, str], method: Method) -> dict[str, str]:
    return {key: value for key, value in values.items() if key in method.parameters}


def _parse_method_lists(texts: Iterable[str]) -> list[tuple[Method, dict[str, str]]]:
    """Return each method that the lists name, with its inline parameters."""
    requested: list[tuple[Method, dict[str, str]]] = []
    for text in texts:
        for item in _BEFORE_METHOD.split(text):
            if item.strip().lower() == "all":
                # A manual method does nothing until it is given values, so would win AMBE and PSNR.
                requested += [(method, {}) for method in all_methods() if not method.is_manual]
            elif item.strip():
                name, inline = split_spec(item)
                requested.append((find_method(name), inline))
    return requested


def _require_known_parameters(names: Iterable[str], methods: list[Method]) -> None:
    """Raise ``UsageError`` unless each name is a parameter of at least one of the methods."""
    known = dict.fromkeys(name for method in methods for name in method.parameters)
    if unknown := [name for name in names if name not in known]:
        raise UsageError(
            f"none of these methods has a parameter '{min(unknown)}'; "
            f"they take {', '.join(known) or 'no parameters'}"
        )


def split_spec(text: str) -> tuple[str, dict[str, str]]:
    """Split `name:key=value` into the name and the parameters."""
    name, colon, rest = text.partition(":")
    if not colon:
        return name, {}
    return name, _parse_assignments(_BEFORE_PARAMETER.split(rest))


def _parse_assignments(assignments: Iterable[str]) -> dict[str, str]:
    """Turn texts of the form `key=value` into a dictionary."""
    values = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise UsageError(f"'{assignment}' is not a parameter; write NAME=VALUE")
        values[key.strip().lower()] = value.strip()
    return values


def find_series(specs: Iterable[MethodSpec]) -> dict[str, dict[str, dict[str, float]]]:
    """Find the series of specs that differ only in the value of one numeric parameter.

    ``result[parameter][series][label]`` is that parameter's value in the spec with that label.
    A series is named after the method and the parameters that stay the same.
    """
    candidates: dict[str, dict[str, dict[str, float]]] = {}
    for spec in specs:
        for parameter, value in spec.params.items():
            if isinstance(value, int | float):
                by_series = candidates.setdefault(parameter, {})
                by_series.setdefault(_label_without(spec, parameter), {})[spec.label] = value

    found = {}
    for parameter, by_series in candidates.items():
        varying = {series: values for series, values in by_series.items() if len(values) > 1}
        if varying:
            found[parameter] = varying
    return found


def _label_without(spec: MethodSpec, parameter: str) -> str:
    """Write a spec in its inline form, leaving one parameter out."""
    others = [f"{key}={value}" for key, value in sorted(spec.params.items()) if key != parameter]
    return ":".join([spec.name, *others])
