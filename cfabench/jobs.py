"""What the rules run: python -m cfabench.jobs KIND DESCRIPTION OUTPUT."""

import sys
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from cfabench.errors import InputError
from cfabench.files import read_json, write_text

# Imported on demand: a job loads only what it needs.
_KINDS = {
    "score_chunk": "cfabench.engine.scoring",
    "run_experiment": "cfabench.engine.experiments",
    "tabulate": "cfabench.engine.tabulate",
    "write_report": "cfabench.report.site",
    "verify": "cfabench.engine.verify",
    "finish": "cfabench.engine.finish",
}


def fetch(graph: Mapping[str, Any], output: Path, log: Path) -> None:
    """Progress and errors go to the terminal; the log keeps the outcome."""
    from cfabench import downloads

    file = downloads.RemoteFile(**graph["downloads"][str(output)])
    try:
        origin = file.local_copy() or file.url
        downloads.fetch(file)
    except (downloads.DownloadError, InputError) as error:
        write_text(log, f"{error}\n")
        sys.exit(f"cfabench: {error}")
    write_text(log, f"{file.name} came from {origin}, with SHA-256 {file.sha256}\n")


def main(kind: str, description: str, *paths: str) -> None:
    run = fetch if kind == "fetch" else getattr(import_module(_KINDS[kind]), kind)
    run(read_json(Path(description)), *map(Path, paths))


if __name__ == "__main__":
    main(*sys.argv[1:])
