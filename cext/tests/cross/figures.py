"""Prints the table of docs/embedding.md."""

import argparse
import re
from pathlib import Path

from cases import FIVE_BANDS, Case, record, scene_file, synthetic
from targets import Target, parse_targets

SIDE = 512


def instructions_per_pixel(target: Target, plugin: Path, case: Case) -> float:
    output, messages = target.replay(scene_file([case]), "-plugin", str(plugin))
    count = re.search(r"instructions (\d+)", messages)
    if output != case.expected or count is None:
        raise SystemExit(f"{target.name}: a wrong result, or no count\n{messages}")
    return int(count[1]) / SIDE**2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plugin", type=Path, required=True)
    targets, arguments = parse_targets(parser)
    cases = [
        record(name, *synthetic(0, bands, SIDE, SIDE), odds=False)
        for name, bands in {"one band": ("pan",), "five bands": FIVE_BANDS}.items()
    ]
    print("| target | code, bytes | stack, bytes | instructions per pixel: one band | five bands |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for target in targets:
        counts = [
            f"{instructions_per_pixel(target, arguments.plugin.resolve(), case):,.0f}" for case in cases
        ]
        cells = [target.name, f"{target.sizes()[0]:,}", f"{target.stack_bytes():,}", *counts]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
