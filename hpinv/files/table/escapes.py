"""Names in a CSV file. A symbol or a callable may be called anything, and its name must stay text on its own line."""

from __future__ import annotations

import re

_CODE = r"\\(?:u[0-9a-f]{4}|U00(?:0[0-9a-f]|10)[0-9a-f]{4})"
# A delimiter after which a spreadsheet would start a formula, or which it would drop as padding; and a seeming escape.
_UNSAFE = re.compile(rf"""[,;](?=[-+]|\s*["=@]|$)|(?={_CODE})\\""")


def escaped(text: str) -> str:
    r"""Ordinary laws are written unchanged.

    >>> print(escaped("Gamma(a, scale=1/2)"), escaped("a\nb,=1"))
    Gamma(a, scale=1/2) a\u000ab\u002c=1
    """
    text = _UNSAFE.sub(lambda match: _coded(match[0]), text)
    return "".join(letter if letter.isprintable() else _coded(letter) for letter in text)


def unescaped(text: str) -> str:
    return re.sub(_CODE, lambda match: chr(int(match[0][2:], 16)), text)


def header_cell(name: str) -> str:
    return "'" * name.startswith(("=", "+", "-", "@")) + escaped(name)


def _coded(letter: str) -> str:
    return rf"\u{ord(letter):04x}" if ord(letter) < 0x10000 else rf"\U{ord(letter):08x}"
