"""The last job. It fails, after the report is written, if any method did."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cfabench.files import read_json, write_text


def finish(job: Mapping[str, Any], output: Path) -> None:
    lines = []
    for summary in map(Path, job["studies"]):
        failures = read_json(summary)["failures"]
        lines += [f"  {summary.parent.name}: {_line(failure)}" for failure in failures]
        if failures:
            summary.unlink()
    if not lines:
        write_text(output, "")
        return
    # Without these files the next run tries again. The cells that succeeded stay stored.
    for part in map(Path, job["work"]):
        if any("message" in row for row in read_json(part)):
            part.unlink()
    print("These failed, and are gaps in the tables:", *lines, sep="\n")
    print(f"Their logs are in {output.parent}. The next run tries them again.")
    sys.exit(1)


def _line(failure: Mapping[str, Any]) -> str:
    extent = f" [{failure['cells']} cells, first {failure['first']}]" if "cells" in failure else ""
    return f"{failure['name']}: {failure['message']}{extent}"
