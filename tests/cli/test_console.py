"""Results reach a file as text that other programs can read."""

import os

from tests.support import histeq, save


def test_redirected_csv_is_utf8_whatever_the_code_page():
    save("東京é.png")
    windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert "\n東京é.png," in histeq("metrics", "東京é.png", "--format", "csv", env=windows).out
