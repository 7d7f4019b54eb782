"""Build a channel's look from its counts, which is the third stage of enhancing."""

from ..image.look import NO_CHANGE, Look, Proposal
from ..image.profile_tones import tones_unlike_srgb
from .counts import Counts
from .finishing import finish_look
from .references import params_for_channel
from .settings import Settings


def build_look(counts: Counts, settings: Settings) -> Look:
    return propose_look(counts, settings).decided()


def propose_look(counts: Counts, settings: Settings) -> Proposal:
    """Run the method on one channel's counts, and finish its result as the settings ask."""
    if counts.is_one_colour and not settings.method.is_manual:
        return Proposal(finish_look(NO_CHANGE, settings))
    params = params_for_channel(settings.spec, counts.channel)
    look, need = settings.method.propose(counts.histogram, counts.scene, params)
    if not counts.takes_three_curves:
        look = look.as_one_curve()
    elif not settings.mixes_colours:
        look = look.without_matrix()
    if tones := tones_unlike_srgb(counts.profile):
        look = tones.for_stored_levels(look)
    return Proposal(finish_look(look, settings), need)
