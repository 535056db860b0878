"""Records printed one at a time, as JSON lines or CSV."""

import csv
import json
import sys
from collections.abc import Callable, Sequence
from typing import Any

from .._text import csv_cell

Record = dict[str, Any]
Printer = Callable[[Record], None]


def print_json_line(record: Record) -> None:
    print(json.dumps(record), flush=True)


def csv_printer(columns: Sequence[str]) -> Printer:
    """Print the header, and return a function that prints a row."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)

    def print_row(record: Record) -> None:
        writer.writerow(csv_cell(_flat(record.get(column))) for column in columns)
        sys.stdout.flush()

    return print_row


def _flat(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return " | ".join(value)
    return value.replace("\r", "\\r") if isinstance(value, str) else value  # csv would leave it unquoted
