"""A table is read however it was saved, and each row knows its line."""

import pytest

from histeq_cli.errors import HisteqError
from histeq_cli.runtime.spreadsheet import read_rows
from histeq_cli.runtime.text import decode_text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t|")
def test_any_encoding_and_separator(encoding, separator):
    text = 'sep=,\r\nMy title,,\r\n\r\n"Size", NAME ,note\r\n1,"a\n""b""",x\r\n,,\r\n2,café\r\n'
    data = text.replace(",", separator).encode(encoding)
    rows = read_rows(decode_text(data), ("name", "size"), "")
    found = [(row.line, row.text("name"), row.text("size")) for row in rows]
    assert found == [(5, 'a\n"b"', "1"), (8, "café", "2")]


def test_an_open_quote_does_not_swallow_the_later_rows():
    with pytest.raises(HisteqError, match="line 2 opens a quote"):
        read_rows('name,size\n"a,1\nb,2', ("name", "size"), "")
