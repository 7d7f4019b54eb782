"""`histeq methods` lists the methods as data."""

from histeq_cli import method_names
from tests.support import JSONL, histeq


def test_methods_as_data():
    rows = {row["name"]: row for row in histeq("methods", *JSONL).rows}
    assert len(rows) == len(method_names())
    assert all(row["citation"] and row["description"] for row in rows.values())
    gamma, _range = rows["qhelc"]["parameters"]
    assert [gamma[key] for key in ("name", "type", "default", "min", "max")] == [
        "gamma",
        "float",
        0,
        0,
        1,
    ]
