import re

import numpy as np
import pytest
from scipy import stats

from histeq_cli import enhance, measure
from tests.support import JSONL, histeq, load, photo, save


@pytest.fixture
def pictures():
    return [load(save(f"in/{n}.png", photo(n, colour=False) // (1 + n % 3))) for n in range(7)]


def test_stats_and_p_follow_from_each_pictures_scores_and_go_last(pictures):
    arguments = "compare", "in", "-m", "ghe", "--metrics", "entropy", "--stats", "--baseline", "ls"
    _, ghe, ls = histeq(*arguments, *JSONL).rows
    ours, theirs = (
        [measure(each, enhance(each, name), "entropy")["entropy"] for each in pictures]
        for name in ("ghe", "ls")
    )
    assert list(ghe) == ["method", "entropy", "n", "entropy_sd", "entropy_p"]
    assert (ghe["n"], ls["entropy_p"]) == (7, None)
    assert ghe["entropy_sd"] == pytest.approx(np.std(ours, ddof=1))
    assert ghe["entropy_p"] == pytest.approx(stats.wilcoxon(ours, theirs).pvalue)

    mean, deviation = f"{ghe['entropy']:.2f}", f"{ghe['entropy_sd']:.2f}"
    for format, sign in {"latex": r"\$\\pm\$", "markdown": "±"}.items():
        assert re.search(
            rf"{mean}\W* {sign} {deviation}", histeq(*arguments, "--format", format).out
        )


def test_the_caption_counts_the_pictures_that_an_infinite_psnr_leaves_out(pictures):
    save("in/full.png", np.arange(256, dtype=np.uint8).reshape(16, 16))
    assert (
        "out of the mean: 1 for ls." in histeq("compare", "in", "-m", "ls", "--format", "latex").out
    )


def test_a_grid_can_be_transposed(pictures):
    arguments = "compare", "in", "-m", "ls,ghe", "--grid", "ambe", *JSONL
    (ls, ghe), turned = histeq(*arguments).rows, histeq(*arguments, "--transpose").rows
    assert turned[2] == {"input": "2.png", "ls": ls["2.png"], "ghe": ghe["2.png"]}
    assert turned[-1] == {"input": "Mean", "ls": ls["mean"], "ghe": ghe["mean"]}


@pytest.mark.parametrize(("how", "level"), [("dark", 50), ("bright", 178)])
def test_a_spoiled_picture_is_scored_against_itself_unspoiled(how, level):
    save("a.png", np.full((8, 8), 100, np.uint8))
    (spoiled, *_) = histeq("compare", "a.png", "--spoil", how, "--metrics", "ambe", *JSONL).rows
    assert spoiled["ambe"] == abs(level - 100)


def test_the_noise_has_a_variance_of_a_hundredth_and_is_the_same_every_time():
    save("a.png", np.full((200, 200), 128, np.uint8))
    first, again = (
        histeq("compare", "a.png", "-m", "ls", "--spoil", "noisy", *JSONL) for _ in "ab"
    )
    assert first.rows == again.rows
    assert first.rows[0]["psnr"] == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize(
    "options",
    ["--stats --per-image", "--transpose", "--crop 1,1,2,2", "--plot p.pdf", "--spoil wet"],
)
def test_options_that_make_no_sense_are_refused(pictures, options):
    assert options.split()[0] in histeq("compare", "in", *options.split(), code=2).err
