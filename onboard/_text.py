"""Users' text: its encoding, and its safe form for a terminal or a spreadsheet."""

import codecs
from collections.abc import Iterable
from difflib import get_close_matches

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def marked_encoding(data: bytes) -> str | None:
    """Return the codec that the data's byte-order mark names, if it has one."""
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def printable(text: str, keep: str = "") -> str:
    """Spell out control characters, so that a file name cannot move the cursor or start a line."""
    return "".join(c if c.isprintable() or c in keep else ascii(c)[1:-1] for c in text)


def csv_cell(value: object) -> object:
    """Return a value for `csv.writer`. Text that a spreadsheet would run gets a leading apostrophe."""
    if not isinstance(value, str):
        return value
    runs = value.startswith(("\t", "\r", "\n")) or value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if runs else value


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return ` Did you mean X?`, or nothing where no choice is near."""
    nearest = get_close_matches(word, list(choices), n=1)
    return f" Did you mean {nearest[0]}?" if nearest else ""
