"""Imports a plug-in so that it gets its own neighbours, and shadows no other module."""

import os
import re
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib import machinery, util
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from cfabench.io.paths import ALGORITHMS, PACKAGE, STUDIES

_STANDARD_LIBRARY = sysconfig.get_path("stdlib")


@dataclass
class _Scope:
    """What the plug-ins of one folder have imported from their own folders."""

    folder: Path
    added: list[str] = field(default_factory=list)  # by a plug-in, to sys.path
    modules: dict[str, ModuleType] = field(default_factory=dict)


_scopes: dict[Path, _Scope] = {}
_active: list[_Scope] = []


def is_installed(path: str | Path) -> bool:
    """Return whether a path lies in Python's own library or among its packages."""
    in_packages = re.search(r"/(site|dist)-packages(/|$)", str(path))
    return bool(in_packages) or str(path).startswith(_STANDARD_LIBRARY)


@cache
def is_shipped(path: Path) -> bool:
    """Return whether a file came with cfabench. In a clone, a user's methods lie beside those."""
    folders = path.parents
    return PACKAGE in folders or ALGORITHMS in folders[1:] or STUDIES in folders[1:]


@contextmanager
def own_imports(folder: Path) -> Iterator[None]:
    """Within the block, a plain name such as `utils` means the module in this folder.

    Python's library and installed packages come first, and the user's working folder last.
    """
    scope = _scopes.setdefault(folder, _Scope(folder))
    if _active and _active[-1] is scope:
        yield
        return
    outer_path = sys.path[:]
    script = getattr(sys.modules["__main__"], "__file__", None)
    rivals = {Path.cwd(), Path(script or "x").absolute().parent}
    rivals |= {Path(each).absolute() for s in _active for each in (str(s.folder), *s.added)}
    rivals -= {folder}
    names = {entry.partition(".")[0] for entry in os.listdir(folder)} - {"__main__", "cfabench"}  # noqa: PTH208
    hidden = _remove_modules({n for n in names | scope.modules.keys() if _folder_of(n) in rivals})
    sys.modules.update(scope.modules)
    before = set(sys.modules) - scope.modules.keys()
    first = [entry for entry in outer_path if Path(entry).absolute() not in rivals]
    last = [entry for entry in outer_path if entry not in first]
    inner_path = [*first, str(folder), *last, str(Path.cwd())]
    sys.path[:] = [*scope.added, *inner_path]
    _active.append(scope)
    try:
        yield
    finally:
        _active.pop()
        scope.added = [entry for entry in sys.path if entry not in inner_path]
        own = {folder, *(Path(entry).absolute() for entry in scope.added)}
        new = sys.modules.keys() - before
        scope.modules = _remove_modules({name for name in new if _folder_of(name) in own})
        sys.modules.update(hidden)
        sys.path[:] = outer_path


def import_file(name: str, file: Path) -> Any:
    if getattr(sys.modules.get(name), "__file__", None) != str(file):
        loader = _SourceLoader(name, str(file))
        spec = util.spec_from_file_location(name, file, loader=loader)
        assert spec is not None
        module = sys.modules[name] = util.module_from_spec(spec)
        try:
            loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def distrust_bytecode() -> None:
    """Make this process compile users' modules from their source.

    Python trusts bytecode by its source's size and date in seconds, and a quick edit keeps both.
    """
    extensions = machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES
    find = machinery.FileFinder.path_hook(extensions, (_SourceLoader, machinery.SOURCE_SUFFIXES))

    def hook(folder: str) -> Any:
        if is_installed(folder) or is_shipped(Path(folder, "module.py")):
            raise ImportError
        return find(folder)

    sys.path_hooks.insert(0, hook)
    sys.path_importer_cache.clear()


class _SourceLoader(machinery.SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


def _folder_of(name: str) -> Path | None:
    """Return the folder on the module path in which a loaded top-level module was found."""
    spec = getattr(sys.modules.get(name), "__spec__", None) if "." not in name else None
    if spec is None or spec.name.startswith("cfabench"):
        return None
    place = next(iter(spec.submodule_search_locations or ()), spec.has_location and spec.origin)
    return Path(place).absolute().parent if place and not is_installed(place) else None


def _remove_modules(tops: set[str]) -> dict[str, ModuleType]:
    names = [name for name in list(sys.modules) if name.partition(".")[0] in tops] if tops else []
    return {name: sys.modules.pop(name) for name in names}
