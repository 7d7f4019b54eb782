"""Keeps a file name plain text, wherever it is shown."""

import os
import re
import shlex

# Control characters, the marks that reverse text, and bytes that were not UTF-8.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_LATEX = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # after \\ they would be options
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
}


def printable(text: str, keep: str = "") -> str:
    def spelt_out(found: re.Match[str]) -> str:
        if found[0] in keep:
            return found[0]
        if 0xDC80 <= ord(found[0]) <= 0xDCFF:
            return f"\\x{ord(found[0]) & 0xFF:02x}"
        return found[0].encode("unicode_escape").decode()

    return _UNPRINTABLE.sub(spelt_out, text)


def for_shell(word: str) -> str:
    """What cannot be shown is given as bytes, in the quotes that bash and zsh have for that."""
    if not _UNPRINTABLE.search(word):
        return shlex.quote(word)
    plain = (
        chr(b) if 32 <= b < 127 and b not in b"'\\" else f"\\{b:03o}" for b in os.fsencode(word)
    )
    return f"$'{''.join(plain)}'"


def for_spreadsheet(text: str) -> str:
    text = printable(text, keep="\n\t")
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) and text != "-" else text


def for_markdown(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def for_latex(text: str) -> str:
    escaped = "".join(_LATEX.get(character, character) for character in printable(text))
    return re.sub("-(?=-)", "-{}", escaped)
