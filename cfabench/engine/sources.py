"""Digests of code with all that it imports, since Snakemake does not follow imports."""

import ast
import importlib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from cfabench import DEFINED_IN
from cfabench.errors import InputError, unknown
from cfabench.files import digest, sha256
from cfabench.paths import PACKAGE, algorithm_folders
from cfabench.registry import Method


class Sources:
    """Follows imports within cfabench and the user's folder, not into installed packages."""

    def __init__(self, methods: Mapping[str, Method]) -> None:
        self._methods = methods
        self._imports = cache(self._imported_by)
        self._checksum = cache(sha256)
        self.of_file = cache(self._of_file)

    def of_method(self, method: Method) -> str:
        return self.of_file(method.file)

    def of_module(self, name: str) -> str:
        return digest(*map(self.of_file, _module_files(name, Path.cwd())))

    def of_function(self, dotted: str, where: str) -> str:
        """For a study's `make`, which must name something that exists."""
        module, _, name = dotted.rpartition(".")
        files = _module_files(module, Path.cwd())
        if not files or module.split(".")[-1] not in (files[-1].stem, files[-1].parent.name):
            raise InputError(f"{where}: no module for '{dotted}'. Give module.function.")
        nodes = _parse(files[-1]).body
        defined = [node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)]
        if name not in defined:
            raise unknown(f"function of {module}", name, defined, where)
        return self.of_module(module)

    def of_data(self, paths: Iterable[Path]) -> list[str]:
        """Checksums of files, and of the files in folders."""
        files = [f for path in paths for f in (sorted(path.rglob("*")) or [path]) if not f.is_dir()]
        return [self._checksum(file) if file.is_file() else "missing" for file in files]

    def _of_file(self, start: Path) -> str:
        reached, waiting = set(), [start]
        while waiting:
            file = waiting.pop()
            if file not in reached:
                reached.add(file)
                waiting += self._imports(file)
        data = [
            method.file.parent / name
            for method in self._methods.values()
            if method.file in reached
            for name in method.files
        ]
        # By content alone, so a digest is the same in a checkout and in a wheel.
        return digest(sorted(self.of_data([*reached, *data])))

    def _imported_by(self, file: Path) -> list[Path]:
        found: list[Path] = []
        for node in _executed(_parse(file)):
            if isinstance(node, ast.Import):
                for alias in node.names:
                    found += _module_files(alias.name, file.parent)
            elif isinstance(node, ast.ImportFrom):
                for alias in node.names:
                    parts = [*(node.module.split(".") if node.module else []), alias.name]
                    if node.level:
                        found += _files_along(file.parents[node.level - 1], parts)
                    else:
                        found += _module_files(".".join(parts), file.parent)
            elif isinstance(node, ast.Call) and len(node.args) > 1:
                # One method may run another by name: reconstruct(mosaic, "ri").
                called = getattr(node.func, "attr", getattr(node.func, "id", ""))
                name = getattr(node.args[1], "value", "")
                if called.startswith("reconstruct") and name in self._methods:
                    found.append(self._methods[name].file)
        return found


def load_function(dotted: str) -> Any:
    module, _, name = dotted.rpartition(".")
    return getattr(importlib.import_module(module), name)


def _parse(file: Path) -> ast.Module:
    try:
        return ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return ast.Module([], [])  # it fails in the job that imports it


def _executed(tree: ast.AST) -> Iterator[ast.AST]:
    """Every node outside `if TYPE_CHECKING`."""
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
            yield node
            waiting += ast.iter_child_nodes(node)


def _module_files(name: str, beside: Path) -> list[Path]:
    """The files that importing `name` runs."""
    top, *rest = name.split(".")
    if top != "cfabench":
        folders = [Path.cwd()] if beside.is_relative_to(PACKAGE) else [beside, Path.cwd()]
        return [file for folder in folders for file in _files_along(folder, [top, *rest])]
    if rest[:1] == ["algorithms"]:
        return [file for folder in algorithm_folders() for file in _files_along(folder, rest[1:])]
    if rest and rest[0] in DEFINED_IN:
        return _module_files(DEFINED_IN[rest[0]], beside)
    return _files_along(PACKAGE, rest)


def _files_along(folder: Path, parts: list[str]) -> list[Path]:
    files = []
    for part in parts:
        files += [folder / f"{part}.py", folder / part / "__init__.py"]
        folder /= part
    return [file for file in files if file.is_file()]
