"""Pair the files of one folder with their counterparts in another."""

from collections import defaultdict
from unicodedata import normalize

from ...formats.catalogue import split_extension
from .source import Source


def pair_up(
    originals: list[Source], enhanced: list[Source]
) -> tuple[list[tuple[str, str]], list[Source]]:
    """Pair files by relative path, then by that path less its extension. Return the rest too."""
    by_name = {source.name: source for source in enhanced}
    partners = {source: by_name.pop(source.name) for source in originals if source.name in by_name}

    originals_by_stem = _by_stem([source for source in originals if source not in partners])
    enhanced_by_stem = _by_stem(list(by_name.values()))
    unpaired = []
    for stem in originals_by_stem | enhanced_by_stem:
        ones, others = originals_by_stem[stem], enhanced_by_stem[stem]
        if len(ones) == len(others) == 1:
            partners[ones[0]] = others[0]
        else:
            unpaired += ones + others
    pairs = [(source.path, partners[source].path) for source in originals if source in partners]
    return pairs, unpaired


def _by_stem(sources: list[Source]) -> defaultdict[str, list[Source]]:
    by_stem = defaultdict(list)
    for source in sources:
        by_stem[normalize("NFC", split_extension(source.name)[0])].append(source)
    return by_stem
