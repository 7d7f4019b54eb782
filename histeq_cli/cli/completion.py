"""What the shell offers after Tab."""

from collections.abc import Iterator

import typer

from ..errors import UsageError
from ..formats.catalogue import FORMATS
from ..methods.registry import all_methods
from ..methods.spec import parse_specs
from ..metrics.catalogue import METRICS

Offers = Iterator[tuple[str, str]]


def method(incomplete: str) -> Offers:
    start, colon, _ = incomplete.rpartition(":")
    if colon and "," not in incomplete[len(start) :]:
        offers = _parameters_of([start.rpartition(",")[2].partition(":")[0]])
        whole = ((f"{start}:{offer}", about) for offer, about in offers.items())
        return (offer for offer in whole if offer[0].startswith(incomplete))
    return _after_comma(incomplete, {each.name: each.summary for each in all_methods()})


def parameter(ctx: typer.Context, incomplete: str) -> Offers:
    named = ctx.params.get("method") or ctx.params.get("methods") or "all"
    return _after_comma(incomplete, _parameters_of([named] if isinstance(named, str) else named))


def format(incomplete: str) -> Offers:
    names = {
        extension[1:]: f.name
        for f in FORMATS.values()
        for extension in f.extensions
        if not f.written_as
    }
    return _after_comma(incomplete, names)


def metric(incomplete: str) -> Offers:
    return _after_comma(incomplete, {key: each.title for key, each in METRICS.items()})


def _after_comma(incomplete: str, choices: dict[str, str]) -> Offers:
    done, comma, last = incomplete.rpartition(",")
    for name, about in choices.items():
        if name.startswith(last.lower()):
            yield done + comma + name, about


def _parameters_of(methods: list[str]) -> dict[str, str]:
    try:
        chosen = parse_specs(methods)
    except UsageError:
        return {}
    return {
        f"{each.name}={value}": each.about.help
        for choice in chosen
        for each in choice.method.parameters.values()
        for value in each.choices or [""]
    }
