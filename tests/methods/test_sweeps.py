"""A range of a parameter stands for a series of runs."""

import pytest

from histeq_cli import UsageError
from histeq_cli.methods.spec import find_series, parse_specs


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("qhelc:gamma=0..0.03/7", "0 0.005 0.01 0.015 0.02 0.025 0.03"),
        ("qhelc:gamma=1..0", "1 0.75 0.5 0.25 0"),
        ("qhelc:gamma=0...5/2", "0 0.5"),
        ("rmshe:depth=1..4", "1 2 3 4"),
        ("rmshe:depth=5..3", "5 4 3"),
        ("rmshe:depth=0..2/9", "0 1 2"),
        ("acedp:c1=-0.015..-0.005/3", "-0.015 -0.01 -0.005"),
        ("hs:reference=../a/b.png", "../a/b.png"),
    ],
)
def test_a_range_stands_for_its_values(text, values):
    start = text.partition("=")[0]
    assert [each.label for each in parse_specs([text])] == [f"{start}={v}" for v in values.split()]


@pytest.mark.parametrize("text", ["0..2", "0..1/1", "0..1/x", "0..1/501", "a..1"])
def test_a_wrong_range_says_how_to_write_one(text):
    with pytest.raises(UsageError, match=r"FIRST\.\.LAST/COUNT, with each end a number in 0\.\.1"):
        parse_specs([f"qhelc:gamma={text}"])


def test_two_ranges_make_a_grid_of_bounded_size():
    assert len(parse_specs(["wthe:v=0.1..1/4:r=0.1..1/3"])) == 12
    with pytest.raises(UsageError, match="at most 500"):
        parse_specs(["wthe:v=0.1..1/40:r=0.1..1/30"])


def test_series_are_the_runs_that_differ_in_one_number():
    chosen = parse_specs(["ghe,rmshe:depth=3,rswhe:split=median,rswhe"], ["depth=1..2"])
    assert find_series(chosen) == {
        "depth": {
            "rswhe": {"rswhe:depth=1": 1, "rswhe:depth=2": 2},
            "rswhe:split=median": {
                "rswhe:depth=1:split=median": 1,
                "rswhe:depth=2:split=median": 2,
            },
        }
    }
