"""The jobs `train` and `design`: python -m cfabench.learning.jobs TOOL SETTINGS OUTPUT."""

import json
import sys
from importlib import import_module
from pathlib import Path

from cfabench.errors import InputError

_MODULES = {"train": "cfabench.learning.train", "design": "cfabench.design.run"}


def main(tool: str, settings: str, output: str) -> None:
    try:
        getattr(import_module(_MODULES[tool]), tool)(json.loads(settings), Path(output))
    except InputError as error:
        print(f"cfabench: {error}", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main(*sys.argv[1:])
