"""The packages and programs that a method `requires`, found without importing or running them."""

import re
import shutil
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from cfabench.errors import InputError


def check(requires: Any) -> None:
    if requires is None or (
        isinstance(requires, dict)
        and all(re.fullmatch(r"(package|program):\S.*", str(name)) for name in requires)
        and all(isinstance(command, str) and command for command in requires.values())
    ):
        return
    raise InputError(
        "under 'requires', give each package:NAME or program:NAME the command that installs it, "
        'as in {"package:torch": "pip install torch"}.'
    )


def missing(requires: Mapping[str, str]) -> str:
    """Return what is not installed, with the commands, or nothing if all is."""
    absent = {name: command for name, command in requires.items() if not locate(name)}
    things = " and ".join("the " + name.replace(":", " ", 1) for name in absent)
    commands = " && ".join(dict.fromkeys(absent.values()))
    return things and f"needs {things}. Install with: {commands}"


def locate(requirement: str) -> str | None:
    """Return the path that changes with a requirement: the program, or the package's metadata."""
    kind, _, name = requirement.partition(":")
    if kind == "program":
        return shutil.which(Path(name).expanduser())
    package = next(iter(metadata.distributions(name=name)), None)
    # Only the private path tells where it is without listing a package's thousands of files.
    return str(vars(package)["_path"]) if package else None
