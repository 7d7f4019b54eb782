"""Keep a file name plain text, wherever it is shown."""

import os
import re
import shlex

from ..runtime.patterns import lazy_pattern

# This matches control characters, the marks that reverse text, and bytes that were not UTF-8.
_UNPRINTABLE = lazy_pattern("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# Python reads a byte of a name that is not UTF-8 as this code point plus the byte.
_SURROGATE_BASE = 0xDC00
_ESCAPED_BYTES = range(_SURROGATE_BASE + 0x80, _SURROGATE_BASE + 0x100)
_PRINTABLE_ASCII = range(ord(" "), ord("~") + 1)

_FORMULA_STARTS = ("=", "+", "-", "@")
_MARKDOWN_SYNTAX = lazy_pattern(r"[\\`*_\[\]|~$]")
_LATEX_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_{}"},
    # After the \\ that ends a row, these would be taken for its options.
    **{character: "{" + character + "}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
}


def printable(text: str, keep: str = "") -> str:
    """Return the text with a backslash escape for each unprintable character not in ``keep``."""

    def escape(match: re.Match[str]) -> str:
        character = match[0]
        if character in keep:
            return character
        if ord(character) in _ESCAPED_BYTES:
            return f"\\x{ord(character) - _SURROGATE_BASE:02x}"
        return character.encode("unicode_escape").decode()

    return _UNPRINTABLE.sub(escape, text)


def for_shell(word: str) -> str:
    """Quote a word for a shell. An unprintable one gets the ``$'...'`` quotes of bash and zsh."""
    if not _UNPRINTABLE.search(word):
        return shlex.quote(word)
    escaped = "".join(_shell_escape(byte) for byte in os.fsencode(word))
    return f"$'{escaped}'"


def _shell_escape(byte: int) -> str:
    """Return a byte as it is written within ``$'...'``: as itself if it can be, else in octal."""
    if byte in _PRINTABLE_ASCII and byte not in b"'\\":
        return chr(byte)
    return f"\\{byte:03o}"


def for_spreadsheet(text: str) -> str:
    """Return the text for a CSV cell, after an apostrophe if it could be run as a formula."""
    text = printable(text, keep="\n\t")
    is_standard_stream = text == "-"
    if text.lstrip().startswith(_FORMULA_STARTS) and not is_standard_stream:
        return f"'{text}"
    return text


def for_markdown(text: str) -> str:
    """Return the text with Markdown's syntax and HTML's escaped."""
    text = _MARKDOWN_SYNTAX.sub(r"\\\g<0>", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def for_latex(text: str) -> str:
    """Return the text with LaTeX's syntax escaped, and with hyphens that do not join as dashes."""
    escaped = "".join(_LATEX_ESCAPES.get(character, character) for character in printable(text))
    return re.sub("-(?=-)", "-{}", escaped)
