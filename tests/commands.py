"""Running the command line in tests."""

import json
import sys

from click.testing import CliRunner

from onboard._cli import main

ONBOARD = [sys.executable, "-m", "onboard"]
# For tests that need a known mask: on a bright sheet over dark ground, any fitted threshold gives it.
THRESHOLD = ("--method", "threshold")


def run(*arguments, stdin=None, status=0):
    """Run in this process. An exception that the command lets through fails the test."""
    result = CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def records(*arguments, **keywords):
    return [json.loads(line) for line in run(*arguments, "--format", "jsonl", **keywords).stdout.splitlines()]
