import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from histeq_cli import HisteqError, UsageError, curve, method
from histeq_cli.image.levels import LEVELS, to_lut
from histeq_cli.methods.registry import all_methods
from histeq_cli.methods.spec import parse_spec, parse_specs

CURVES = [each for each in all_methods() if not each.local]
every_method = pytest.mark.parametrize("each", CURVES, ids=lambda each: each.name)


def hist(counts):
    return np.array([counts.get(level, 0) for level in range(256)])


BELL = (1000 * np.exp(-(((LEVELS - 90) / 30) ** 2))).astype(int) + (LEVELS % 7 == 0)
AWKWARD = [
    *(
        hist({a: 1, b: n})
        for a, b in ((0, 255), (0, 1), (254, 255), (100, 101))
        for n in (1, 10**15)
    ),
    *(hist({a: 10**15, b: 1}) for a, b in ((0, 255), (0, 1), (254, 255))),
    np.ones(256, int),
    np.full(256, 2**54),
    np.ones(256, int) + hist({0: 10**9}),
    np.ones(256, int) + hist({255: 10**9}),
    (LEVELS % 2 * 10**6).astype(int),
]


def assert_valid(values):
    assert values.shape == (256,)
    assert values[0] >= -1e-6
    assert values[-1] <= 255 + 1e-6
    assert (np.diff(values) >= -1e-6).all()


@every_method
def test_awkward_histograms_give_valid_curves_at_every_extreme_of_the_parameters(each):
    settings = [{}] + [
        {p.name: value}
        for p in each.parameters.values()
        for value in p.choices or ([] if p.kind == "image" else [p.about.low, p.about.high])
    ]
    for params in settings:
        for counts in AWKWARD:
            assert_valid(each.function(counts, **params))


@given(st.dictionaries(st.integers(0, 255), st.integers(1, 10**12), min_size=2, max_size=60))
def test_any_histogram_gives_valid_curves(counts):
    for each in CURVES:
        assert_valid(each.function(hist(counts)))


@every_method
def test_one_level_or_none_is_left_alone(each):
    for counts in ({}, {0: 9}, {77: 1}, {255: 9}):
        assert (curve(hist(counts), each.name) == LEVELS).all()


def test_bhepl_by_hand():
    # The mean is 15. Each half's lone bin is clipped, and lands in the middle of its range.
    assert curve(hist({10: 3, 30: 1}), "bhepl")[[10, 30]].tolist() == [7.5, 135.5]
    assert to_lut(curve(hist({10: 3, 30: 1}), "bhepl"))[[10, 30]].tolist() == [8, 136]


def test_ghe_and_strength_by_hand():
    counts = hist({10: 1, 20: 1, 30: 2})
    assert curve(counts, "HE")[[10, 20, 30]].tolist() == [63.75, 127.5, 255]
    assert curve(counts, "ghe", strength=0.5)[[10, 20, 30]].tolist() == [36.875, 73.75, 142.5]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("rmshe:depth=1", "bbhe"),
        ("rsihe:depth=1", "dsihe"),
        ("rmshe:depth=0", "ghe"),
        ("qbhe:bins=256", "bbhe"),
        ("bubohe:alpha=0", "ls"),
    ],
)
def test_identities(one, other):
    counts = BELL + hist({255: 1})
    first, second = (curve(counts, c.name, **c.params) for c in map(parse_spec, (one, other)))
    assert first == pytest.approx(second)


def test_mmbebhe_keeps_the_mean_at_least_as_well_as_other_splits():
    errors = {
        m: abs(BELL @ (to_lut(curve(BELL, m)) - LEVELS)) for m in ("mmbebhe", "bbhe", "dsihe")
    }
    assert errors["mmbebhe"] < min(errors["bbhe"], errors["dsihe"])


def test_matching_a_picture_to_itself_changes_none_of_its_levels():
    assert (curve(BELL, "hs", reference=BELL) == LEVELS)[BELL > 0].all()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("bhelp", "did you mean 'bhepl'"),
        ("qhelc:gama=1", r"no parameter 'gama'; it takes gamma \(a number in 0..1\)"),
        ("qhelc:gamma=2", "in 0..1"),
        ("qhelc:gamma=nan", "in 0..1"),
        ("rmshe:depth=1.5", "whole number"),
        ("abhe:split=median", r"exposure\|mean"),
        ("bhepl:x=1", "no parameters"),
        ("qhelc:0.5", "NAME=VALUE"),
    ],
)
def test_a_wrong_choice_says_what_is_valid(text, complaint):
    with pytest.raises(UsageError, match=complaint):
        parse_spec(text)


def test_lists_share_parameters_and_let_paths_hold_separators():
    chosen = parse_specs([r"QHELC:gamma=1,bpclbhe, ghe,hs:reference=C:\a,b.png"], ["gamma=0.5"])
    assert [each.params for each in chosen] == [
        {"gamma": 1},
        {"gamma": 0.5},
        {},
        {"reference": r"C:\a,b.png"},
    ]
    with pytest.raises(UsageError, match="depth"):
        parse_specs(["ghe,qhelc"], ["depth=1"])


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        (LEVELS[:255], "shape"),
        (LEVELS * np.nan, "NaN"),
        (LEVELS * 2, "0..255"),
        (255 - LEVELS, "decreases"),
        ("words", "failed"),
    ],
)
def test_a_malformed_curve_is_named(answer, complaint):
    with pytest.raises(HisteqError, match=f"method odd .*{complaint}"):
        method("odd", "")(lambda _: answer).curve(BELL, {})
