"""Users' text, made safe for a terminal or a spreadsheet."""

from collections.abc import Iterable
from difflib import get_close_matches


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
