"""Tell the shell what to offer after Tab.

Typer calls them with the part of the word typed so far, and goes by their parameters' names.
"""

from collections.abc import Iterator

import typer

from ..errors import UsageError
from ..formats.catalogue import FORMATS
from ..methods.registry import all_methods
from ..methods.spec import parse_specs
from ..metrics.catalogue import METRICS

Completions = Iterator[tuple[str, str]]
"""A whole word, together with a line of help."""


def method(incomplete: str) -> Completions:
    """Complete a method's name, or one of its parameters after a colon."""
    last_spec = incomplete.rpartition(",")[2]
    if ":" not in last_spec:
        summaries = {known.name: known.summary for known in all_methods()}
        yield from _complete_last_item(incomplete, summaries)
        return

    method_name = last_spec.partition(":")[0]
    before_parameter = incomplete.rpartition(":")[0]
    for assignment, help_text in _parameter_assignments([method_name]).items():
        word = f"{before_parameter}:{assignment}"
        if word.startswith(incomplete):
            yield word, help_text


def parameter(ctx: typer.Context, incomplete: str) -> Completions:
    """Complete a parameter of the methods named so far, or of any method if none is named."""
    named = ctx.params.get("method") or ctx.params.get("methods") or "all"
    methods = [named] if isinstance(named, str) else named
    return _complete_last_item(incomplete, _parameter_assignments(methods))


def format(incomplete: str) -> Completions:
    """Complete the extension of a format that can be written."""
    names = {
        extension.removeprefix("."): known.name
        for known in FORMATS.values()
        for extension in known.extensions
        if not known.written_as
    }
    return _complete_last_item(incomplete, names)


def metric(incomplete: str) -> Completions:
    """Complete a metric's name."""
    return _complete_last_item(incomplete, {key: known.title for key, known in METRICS.items()})


def _complete_last_item(incomplete: str, help_by_choice: dict[str, str]) -> Completions:
    """Yield each way to finish the last item of a comma-separated list."""
    earlier_items, comma, last_item = incomplete.rpartition(",")
    for choice, help_text in help_by_choice.items():
        if choice.startswith(last_item.lower()):
            yield earlier_items + comma + choice, help_text


def _parameter_assignments(methods: list[str]) -> dict[str, str]:
    """Return the help for each ``name=``, or each ``name=choice``, that these methods accept."""
    try:
        specs = parse_specs(methods)
    except UsageError:
        return {}

    assignments = {}
    for spec in specs:
        for declared in spec.method.parameters.values():
            for value in declared.choices or [""]:
                assignments[f"{declared.name}={value}"] = declared.about.help
    return assignments
