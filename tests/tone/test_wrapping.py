"""A 360° picture has no seam where its edges meet."""

import numpy as np
import pytest

from tests.support import EXAMPLES, histeq, load, save

XMP = """<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:Description
 xmlns:p="http://ns.google.com/photos/1.0/panorama/" p:ProjectionType="equirectangular"
 p:FullPanoWidthPixels="{}" p:CroppedAreaImageWidthPixels="400"/></x:xmpmeta>"""


def enhanced(pixels, options, full_width):
    save("a.webp", pixels, lossless=True, xmp=XMP.format(full_width).encode())
    histeq("enhance", "a.webp", "b.png", "--overwrite", "-m", *options.split())
    return load("b.png").astype(int)


@pytest.mark.parametrize(
    "options", ["clahe", "srhe", "page", "relight:boldness=1", "ghe --denoise", "clahe --denoise"]
)
def test_the_edges_come_out_as_they_would_in_the_middle(options):
    cat = load(EXAMPLES / "chelsea.png")[50:250, 100:300]
    sphere = np.roll(np.hstack([cat, cat[:, ::-1]]), 77, axis=1) // 2
    across_seam = np.s_[:, 190:210]
    wanted = enhanced(np.roll(sphere, 200, axis=1), options, full_width=900)[across_seam]
    whole, part = (
        np.roll(enhanced(sphere, options, width), 200, axis=1)[across_seam] for width in (400, 900)
    )
    assert np.abs(whole - wanted).mean() < 0.2 * np.abs(part - wanted).mean()
