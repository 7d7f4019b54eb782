"""Every option that shapes an output reaches its pixels and its record."""

from dataclasses import dataclass, fields

import numpy as np
import pytest

from histeq_cli.batch.description import describe
from histeq_cli.batch.request import Request
from histeq_cli.formats.options import EncodeOptions
from histeq_cli.image.image import Image, Page
from histeq_cli.image.window import Window
from histeq_cli.methods.spec import parse_spec
from histeq_cli.tone.enhance import enhance
from histeq_cli.tone.settings import Settings
from tests.support import photo

DEEP = photo().astype(np.uint16) * 257
DEEP[:8] = 9000
# A value other than the default for each field of `Settings`. A new field needs a line here.
OTHER_VALUES = {
    "spec": parse_spec("ls"),
    "strength": 0.5,
    "colour": "linked",
    "window": Window(20000, 40000),
    "mask": np.indices(DEEP.shape[:2])[1] < 30,
    "ignore": 9000,
    "output_range": Window(100, 5000),
    "denoise": True,
}


@pytest.mark.parametrize("method", ["ghe", "clahe"])
@pytest.mark.parametrize("name", [field.name for field in fields(Settings)])
def test_each_setting_changes_the_pixels_and_the_record(name, method):
    usual = {"spec": parse_spec(method)}
    both = Settings(**usual), Settings(**usual | {name: OTHER_VALUES[name]})
    one, other = (enhance([Page(Image.from_array(DEEP))], each).images[0] for each in both)
    assert not np.array_equal(one.samples, other.samples)
    assert describe(Request(both[0])) != describe(Request(both[1]))


def test_released_options_keep_their_words_and_order_and_a_new_one_follows():
    @dataclass(frozen=True)
    class Extended(Settings):
        soft_edges: bool = False

    settings = Extended(
        parse_spec("ghe"), 0.5, None, Window(0, 9), None, 0.0, Window(1, 99), soft_edges=True
    )
    options = EncodeOptions(quality=1, smaller=True, depth=8)
    request = Request(settings, options, joint=True, smooth=3, per_frame=True, split=True)
    assert describe(request) == (
        "--method ghe --color luma --strength 0.5 --window 0:9 --ignore 0 --joint --smooth 3 "
        "--per-frame --split --onto 1:99 --depth 8 --quality 1 --smaller --soft-edges"
    )
    assert describe(Request(Extended())) == "--method bhepl --color luma"
