"""Say which examples each network learns from. To mend a kind of picture, add it here."""

from collections.abc import Callable, Mapping

from numpy.random import Generator

from histeq_cli.image.levels import Array

from . import kinds, photographs, subjects
from .chance import pick
from .library import Library
from .photographs import Pictures

Syllabus = Mapping[tuple[str, Callable[[Array, Generator], Pictures]], float]
"""How often an example is drawn from each shelf of the library, and made in each way."""

SURROUND: Syllabus = {
    ("photographs", photographs.finished): 3,
    ("photographs", photographs.spoiled): 6,
    ("photographs", photographs.infrared): 1,
}

REPAIR: Syllabus = {
    ("photographs", photographs.spoiled): 60,
    ("photographs", photographs.toned_print): 1.2,
    ("photographs", photographs.infrared): 1.2,
    ("photographs", photographs.seabed): 2,
    ("lol", photographs.real_pair): 7,
    ("fivek", photographs.real_pair): 8,
    ("white balance", photographs.real_pair): 8.5,
    ("uieb", photographs.real_dive): 5.5,
    ("lsui", photographs.real_dive): 1.2,
    ("haze", photographs.real_pair): 1,
    # A few good pictures keep the repair of a slight fault slight.
    ("photographs", photographs.finished): 2,
    ("photographs", subjects.page): 0.8,
    ("photographs", subjects.blank): 0.3,
    ("photographs", subjects.night_sky): 0.5,
}

JUDGE: Syllabus = {
    # These are to be left alone.
    ("photographs", photographs.finished): 40,
    ("on white", kinds.product): 3.5,
    ("on white", kinds.product_on_another_backdrop): 1.2,
    ("screenshots", kinds.screenshot): 4,
    ("portraits", kinds.portrait): 1.5,
    ("coloured light", kinds.coloured_light): 4,
    ("pages", kinds.page): 5,
    ("photographs", kinds.stage): 1.2,
    ("photographs", subjects.drawing): 1.5,
    ("photographs", subjects.specimen): 0.4,
    ("photographs", subjects.blank): 0.4,
    # These are to be repaired, where the repair is a gain.
    ("photographs", photographs.spoiled): 36,
    ("portraits", photographs.spoiled): 0.6,
    ("photographs", photographs.toned_print): 1,
    ("photographs", photographs.infrared): 1,
    ("photographs", photographs.seabed): 1,
    ("photographs", subjects.night_sky): 0.3,
    ("lol", photographs.real_pair): 6,
    ("fivek", photographs.real_pair): 6.5,
    ("white balance", photographs.real_pair): 11,
    ("uieb", photographs.real_dive): 3.5,
    ("lsui", photographs.real_dive): 1,
    ("haze", photographs.real_pair): 2,
    ("old prints", kinds.old_print): 2,
    ("bad pictures", kinds.in_need_of_repair): 1.5,
}


def draw_pictures(syllabus: Syllabus, library: Library, random: Generator) -> Pictures:
    odds = {(shelf, make): share for (shelf, make), share in syllabus.items() if shelf in library}
    shelf, make = pick(odds, random)
    return make(library[shelf].draw(random), random)
