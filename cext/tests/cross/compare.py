"""Checks that each cross build gives the Python package's bytes, and is fit to fly."""

import argparse
import sys

from cases import Case, every_case, scene_file
from targets import parse_targets


def differing(cases: list[Case], output: bytes) -> list[str]:
    names, start = [], 0
    for case in cases:
        if output[start : start + len(case.expected)] != case.expected:
            names.append(case.name)
        start += len(case.expected)
    if names:
        return [f"differs on {len(names)} scenes, first on `{names[0]}`"]
    return ["writes too much"] * (len(output) > start)


def main() -> int:
    targets, _ = parse_targets(argparse.ArgumentParser(description=__doc__))
    cases, failed = every_case(), False
    for target in targets:
        output, _ = target.replay(scene_file(cases))
        problems = differing(cases, output) + target.breaches()
        verdict = "; ".join(problems) or f"the same {len(output):,} bytes as Python on {len(cases)} scenes"
        print(f"{target.name}: {verdict}", flush=True)
        failed |= bool(problems)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
