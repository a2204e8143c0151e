"""Checks a study's `make` without importing it, which would load JAX into the plan."""

import ast
from functools import cache
from pathlib import Path

from cfabench.errors import InputError, unknown
from cfabench.io.paths import PACKAGE, STUDIES, algorithm_folders


def find_function(dotted: str) -> str:
    """Its present name. It must be defined in a module of cfabench, or of the user's folder."""
    *parts, name = dotted.split(".")
    if parts[:2] == ["cfabench", "algorithms"]:
        places = [folder.joinpath(*parts[2:]) for folder in algorithm_folders()]
    elif parts[:2] == ["cfabench", "papers"]:
        places = [STUDIES.joinpath(*parts[2:])]
    else:
        places = [Path(PACKAGE.parent if parts[:1] == ["cfabench"] else "", *parts)]
    files = [file for at in places for file in (Path(f"{at}.py"), at / "__init__.py")]
    if not (file := next(filter(Path.is_file, files), None)):
        raise InputError(f"no module for '{dotted}'. Give module.function.")
    defined = _defined_in(file.read_bytes())
    if defined is not None and name not in defined:
        raise unknown(f"function of {'.'.join(parts)}", name, defined)
    return ".".join([*parts, name])


@cache
def _defined_in(source: bytes) -> list[str] | None:
    try:
        nodes = ast.parse(source).body
    except (SyntaxError, ValueError):
        return None  # it fails in the job that imports it
    return [node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)]
