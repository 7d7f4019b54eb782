"""A spec is parsed, and a wrong one says what is valid."""

import pytest

from histeq_cli import UsageError
from histeq_cli.methods.spec import parse_spec, parse_specs


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("bhelp", "did you mean 'bhepl'"),
        ("qhelc:gama=1", r"no parameter 'gama'; it takes gamma \(a number in 0..1\)"),
        ("qhelc:gamma=2", "in 0..1"),
        ("qhelc:gamma=nan", "in 0..1"),
        ("rmshe:depth=1.5", "whole number"),
        ("abhe:split=median", r"exposure\|mean"),
        ("original:x=1", "no parameters"),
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
