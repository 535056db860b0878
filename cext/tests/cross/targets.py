"""A cross build: how to run it, and what its objects say of size, stack and outside needs."""

import argparse
import re
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path

FROM_LIBC = {"memcpy", "memset", "memmove"}
# Bytes of code and of stack. newlib's memcpy and memset push at most 16 more, which the compiler cannot see.
LIMITS = {"cortex-m4": (32 * 1024, 1024 - 16)}


@dataclass(frozen=True)
class Target:
    folder: Path
    tool_prefix: str
    emulator: str

    @property
    def name(self) -> str:
        return self.folder.name

    def replay(self, scenes: bytes, *emulator_options: str) -> tuple[bytes, str]:
        """Run replay.c, and return its output and the emulator's messages."""
        program, *options = shlex.split(self.emulator)
        with tempfile.TemporaryDirectory() as folder:
            source, result = Path(folder, "input.bin"), Path(folder, "output.bin")
            source.write_bytes(scenes)
            with source.open("rb") as stdin, result.open("wb") as stdout:
                command = [program, *emulator_options, *options, str(self.folder / "replay")]
                done = subprocess.run(
                    command, stdin=stdin, stdout=stdout, stderr=subprocess.PIPE, cwd=folder, timeout=300
                )
            if done.returncode:
                raise SystemExit(f"{self.name}: exit status {done.returncode}\n{done.stderr.decode()}")
            return result.read_bytes(), done.stderr.decode()

    def sizes(self) -> tuple[int, int]:
        """Return the bytes of code and constants, and of writable data."""
        text, data, bss = map(int, self._inspect("size", "--totals").splitlines()[-1].split()[:3])
        return text, data + bss

    def outside_symbols(self) -> set[str]:
        used = set(self._inspect("nm", "-j", "--undefined-only").split())
        return used - set(self._inspect("nm", "-j", "--defined-only").split())

    def stack_bytes(self) -> int:
        """Return the deepest path through GCC's call graph. Recursion raises `graphlib.CycleError`."""
        graph = "".join(path.read_text() for path in self.folder.glob("core/*.ci"))
        if "__indirect_call" in graph or "(dynamic)" in graph:
            raise SystemExit(f"{self.name}: a function pointer or a variable-length array hides the stack")
        frames = dict(re.findall(r'title: "([^"]+)" label: "[^"]*\\n(\d+) bytes', graph))
        callees: dict[str, set[str]] = {name: set() for name in frames}
        for caller, callee in re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', graph):
            callees[caller].add(callee)
        depths: dict[str, int] = {}
        for name in TopologicalSorter(callees).static_order():
            below = max((depths[callee] for callee in callees.get(name, ())), default=0)
            depths[name] = int(frames.get(name, 0)) + below
        return max(depths.values())

    def breaches(self) -> list[str]:
        """Return what keeps this build from being freestanding, or within its limits."""
        (code, writable), stack = self.sizes(), self.stack_bytes()
        most_code, most_stack = LIMITS.get(self.name, (code, stack))
        found = [f"needs {symbol}" for symbol in sorted(self.outside_symbols() - FROM_LIBC)]
        found += [f"has {writable} bytes of writable data"] * (writable > 0)
        found += [f"has {code} bytes of code, over {most_code}"] * (code > most_code)
        return found + [f"needs {stack} bytes of stack, over {most_stack}"] * (stack > most_stack)

    def _inspect(self, tool: str, *options: str) -> str:
        command = [self.tool_prefix + tool, *options, *map(str, self.folder.glob("core/*.o"))]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def parse_targets(parser: argparse.ArgumentParser) -> tuple[list[Target], argparse.Namespace]:
    parser.add_argument("--target", nargs=3, action="append", metavar=("FOLDER", "PREFIX", "EMULATOR"))
    arguments = parser.parse_args()
    return [Target(Path(folder).resolve(), *rest) for folder, *rest in arguments.target], arguments
