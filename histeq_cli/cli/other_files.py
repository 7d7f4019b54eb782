"""Take or count the files that are not pictures, so that none is left out without a word."""

from collections import Counter

from ..batch.inputs.paths import file_identity
from ..batch.inputs.source import Source
from ..batch.plan.destination import Destination
from ..formats.catalogue import extension_of
from ..formats.identification import video_muxer, video_written_as
from . import console
from .options import Enhance

_MOST_KINDS_LISTED = 4


def take_or_count(
    sources: list[Source], destination: Destination, options: Enhance
) -> list[Source]:
    """Return the sources to work on: with the other files if they are to be copied."""
    pictures = [source for source in sources if source.kind.has_tones]
    others = [
        source
        for source in sources
        if not source.kind.has_tones
        # One that lies in the destination already is not missing from it.
        and file_identity(source.path) != file_identity(destination.output_for(source))
    ]
    if options.copy_others:
        if others and options.strip:
            console.note("--copy-others copies files whole, with any metadata, despite --strip")
        return pictures + others
    if others:
        files = "1 other file" if len(others) == 1 else f"{len(others):,} other files"
        remedy = "--copy-others copies such files"
        if any(video_muxer(each.path) or video_written_as(each.path) for each in others):
            remedy += ", and --videos enhances the videos"
        console.note(f"left out {files} ({_kinds_of(others)}); {remedy}")
    return pictures


def _kinds_of(sources: list[Source]) -> str:
    counts = Counter(extension_of(source.path) or "with no extension" for source in sources)
    listed = [f"{count:,} {kind}" for kind, count in counts.most_common(_MOST_KINDS_LISTED)]
    return ", ".join(listed) + (", ..." if len(counts) > _MOST_KINDS_LISTED else "")
