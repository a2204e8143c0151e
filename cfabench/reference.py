"""The program `python -m cfabench.reference DATASET`."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from cfabench.config.suites import suites
from cfabench.engine.reference import record
from cfabench.errors import InputError, describe
from cfabench.io.paths import REFERENCE, SUITE_RESULTS


def main(arguments: Sequence[str] | None = None) -> int:
    """Record a finished run, and return the exit status."""
    parser = argparse.ArgumentParser(
        prog="python -m cfabench.reference",
        description="Record the finished run in results/DATASET as the reference results, with "
        "which `verify` compares. That replaces the data set's earlier reference.",
    )
    parser.add_argument("dataset", metavar="DATASET", help="such as kodak or samples, or a suite")
    dataset = Path(parser.parse_args(arguments).dataset).name
    try:
        record(dataset)
    except InputError as error:
        print(f"cfabench: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        cause = describe(error).removeprefix("crashed: ")
        print(f"cfabench: nothing was recorded: {cause}", file=sys.stderr)
        return 1
    print(f"Recorded {(SUITE_RESULTS if dataset in suites() else REFERENCE) / dataset}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
