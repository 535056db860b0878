"""Progress and messages, on standard error."""

import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Self, TypeVar

import click

from .._text import printable

Item = TypeVar("Item")

_QUIET_SECONDS = 0.5
_REDRAW_SECONDS = 0.1
_BAR_CELLS = 20


class Progress:
    """One line that appears on a terminal once a run has lasted half a second, and is wiped at the end.

    It starts no thread, so worker processes can be forked while it is open.
    """

    def __init__(self, label: str, total: float | None = None, unit: str = "") -> None:
        self.label, self.total, self.unit = label, total, unit
        self.done = 0.0
        self._enabled = sys.stderr.isatty()
        self._started = time.monotonic()
        self._next_draw = self._started + _QUIET_SECONDS
        self._drawn = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def advance(self, steps: float = 1) -> None:
        self.update(self.done + steps)

    def update(self, done: float, detail: str = "") -> None:
        self.done = done
        now = time.monotonic()
        if self._enabled and now >= self._next_draw:
            self._next_draw = now + _REDRAW_SECONDS
            line = printable(f"{self.label} {self._describe(now - self._started)} {detail}")
            line = line[: shutil.get_terminal_size().columns - 1]
            click.echo(f"\r{line.ljust(self._drawn)}", err=True, nl=False)
            self._drawn = len(line)

    def clear(self) -> None:
        """Wipe the line. Call this before printing anything else."""
        if self._drawn:
            click.echo(f"\r{' ' * self._drawn}\r", err=True, nl=False)
            self._drawn = 0

    def _describe(self, elapsed: float) -> str:
        if not self.total:
            return f"{int(self.done):,} {self.unit} in {elapsed:.0f} s"
        share = min(self.done / self.total, 1.0)
        bar = ("#" * int(share * _BAR_CELLS)).ljust(_BAR_CELLS, ".")
        left = f", {elapsed * (1 - share) / share:.0f} s left" if share else ""
        return (
            f"[{bar}] {share:.0%} ({int(self.done):,}/{int(self.total):,} {self.unit}".rstrip() + f"{left})"
        )


def track(items: Iterable[Item], label: str, total: float | None = None, unit: str = "") -> Iterator[Item]:
    """Yield the items, showing how many have gone by."""
    with Progress(label, total, unit) as progress:
        for item in items:
            yield item
            progress.advance()


def warn(message: str) -> None:
    click.echo(f"Warning: {printable(message)}", err=True)


def complain(message: str) -> None:
    """Report an error that does not end the run."""
    click.echo(f"Error: {printable(message)}", err=True)


class Warnings:
    """Prints each distinct warning once, however many scenes of a batch give it."""

    def __init__(self) -> None:
        self._repeats: dict[str, int] = {}

    def add(self, scene: str, messages: Iterable[str]) -> None:
        for message in messages:
            self._repeats[message] = self._repeats.get(message, -1) + 1
            if not self._repeats[message]:
                warn(f"{scene}: {message}")

    def summarise(self) -> None:
        for message, repeats in self._repeats.items():
            if repeats:
                warn(f"{repeats} more scene{'s' * (repeats > 1)}: {message}")
