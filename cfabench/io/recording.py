"""Records what this process really loads: modules, files, folders and packages.

C libraries and child processes go unseen, so what they read is declared with `depends_on`.
"""

import os
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from cfabench.io.fingerprints import MISSING, Dependencies, Fingerprints, name_of
from cfabench.io.paths import PACKAGE, ROOT, SCRATCH

_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_IN_PACKAGE = re.compile(r"/(site|dist)-packages/([^/.]*)")
_recorders: list["Recorder"] = []
_paused = ContextVar("paused", default=False)


def depends_on(paths: Iterable[Path]) -> None:
    """Files, folders or globs whose content bears on the result, whoever reads them."""
    for path in paths:
        sys.audit("cfabench.depends_on", path)


@contextmanager
def unrecorded() -> Iterator[None]:
    """For files that are no input, or that count by other means. Imports are still recorded."""
    token = _paused.set(True)
    try:
        yield
    finally:
        _paused.reset(token)


def start() -> "Recorder":
    _recorders.append(Recorder())
    return _recorders[-1]


def so_far() -> Dependencies:
    return _recorders[-1].dependencies()


class Recorder:
    """From its making until the process ends. Each file counts as it was when first used."""

    def __init__(self) -> None:
        self._fingerprints = Fingerprints()
        self._read: Dependencies = {}
        self._modules: set[str] = set()
        self._written: set[str] = set()
        cache = os.environ.get("JAX_COMPILATION_CACHE_DIR") or SCRATCH
        self._ignored = ["/proc", "/sys", "/dev", *map(_absolute, (SCRATCH.parent, cache))]
        self.dependencies()
        sys.addaudithook(self._heard)
        sys.meta_path.insert(0, self)
        self._stat, os.stat = os.stat, self._noted_stat
        for functions in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
            functions.update([os.stat] * (self._stat in functions))

    def dependencies(self) -> Dependencies:
        """All so far, as a cache may carry anything from one result to the next."""
        for name in sys.modules.keys() - self._modules:
            self._modules.add(name)
            module = sys.modules.get(name)
            file = vars(module).get("__file__") if isinstance(module, type(sys)) else None
            if not isinstance(file, str) or name == "__main__":
                continue
            if not _is_installed(file):
                self._note("file", file)
            elif (package := _IN_PACKAGE.search(file)) and not _starts_with_python(name):
                version = self._add(f"package:{package[2]}")
                if version == MISSING:  # no distribution owns it
                    self._add(self._name("file", file))
        return dict(self._read)

    def written(self) -> list[Path]:
        return [path for path in map(Path, sorted(self._written)) if path.is_file()]

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> None:
        """Finds nothing. It notes where a user's import looks, as a module may appear there."""
        if not _paused.get() and (asker := _asker(through_imports=True)) and not _is_shipped(asker):
            name = fullname.rpartition(".")[2]
            self._add(f"package:{fullname.partition('.')[0]}")
            for folder in path or sys.path:
                if not _is_installed(_absolute(folder)) and not _is_shipped(f"{folder}{os.sep}"):
                    self._note("exists", Path(folder, f"{name}.py"))
                    self._note("exists", Path(folder, name, "__init__.py"))

    def _heard(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "exec":
            file = getattr(arguments[0], "co_filename", "")
            if file.endswith(".py") and not _is_installed(file):
                self._note("file", file)
        elif event == "cfabench.depends_on":
            self._add(self._name("tree", arguments[0]))
        elif event == "open":
            self._opened(arguments[0], arguments[2])
        elif event in ("tempfile.mkdtemp", "tempfile.mkstemp") and not _paused.get():
            self._ignored.append(_absolute(arguments[0]))
        elif event == "os.rename":
            self._wrote(arguments[1])
        elif event == "os.mkdir":
            self._read.pop(self._name("exists", _absolute(arguments[0])), None)
        elif event in ("os.listdir", "os.scandir"):
            self._used("listing", arguments[0] or ".")
        elif event == "ctypes.dlopen":
            self._used("file", arguments[0])
        elif event == "subprocess.Popen":
            for word in arguments[1]:
                with unrecorded():
                    is_file = os.path.isfile(word) and not os.access(word, os.X_OK)  # noqa: PTH113
                if is_file or str(word).startswith("."):
                    self._used("file", word)

    def _opened(self, path: Any, flags: int) -> None:
        if flags & (os.O_WRONLY | os.O_TRUNC | os.O_CREAT):
            self._wrote(path)
        elif str(path).endswith(".pyc") and "__pycache__" in str(path):
            # Python trusts bytecode by its source's size and date, which an edit may keep.
            if not _is_installed(str(path)) and not _is_shipped(str(path)):
                raise FileNotFoundError(path)
        else:
            self._used("file", path)

    def _noted_stat(self, path: Any, **options: Any) -> os.stat_result:
        """Python has no audit event for asking whether a file exists."""
        if not _paused.get() and (asker := _asker()) and not _is_shipped(asker):
            self._used("exists", path)
        return self._stat(path, **options)

    def _wrote(self, path: Any) -> None:
        """What a process writes is its own, and no input."""
        if isinstance(path, str | bytes | os.PathLike) and not _paused.get() and _asker():
            self._written.add(_absolute(path))
            for kind in ("file", "exists"):
                self._read.pop(self._name(kind, _absolute(path)), None)

    def _used(self, kind: str, path: Any) -> None:
        if isinstance(path, str | bytes | os.PathLike) and not _paused.get() and _asker():
            self._note(kind, path)

    def _note(self, kind: str, path: Any) -> None:
        path = _absolute(path)
        ignored = any(f"{path}{os.sep}".startswith(folder + os.sep) for folder in self._ignored)
        if not ignored and path not in self._written and not _is_installed(path):
            self._add(self._name(kind, path))

    def _name(self, kind: str, path: Any) -> str:
        return name_of(kind, path, self._fingerprints.home)

    def _add(self, name: str) -> str:
        if name not in self._read:
            with unrecorded():
                self._read[name] = self._fingerprints.of(name)
        return self._read[name]


def _absolute(path: Any) -> str:
    with suppress(TypeError):
        return os.path.abspath(os.fsdecode(path))  # noqa: PTH100
    return ""


def _is_shipped(file: str) -> bool:
    family = file.removeprefix(f"{ROOT / 'algorithms'}{os.sep}")
    is_method = family != file and os.sep in family and not family.startswith("__pycache__")
    return is_method or file.startswith((f"{PACKAGE}{os.sep}", f"{ROOT / 'workflow'}{os.sep}"))


def _is_installed(file: str) -> bool:
    """Part of Python or of a package, for which its version speaks."""
    is_package = bool(_IN_PACKAGE.search(f"{file}/"))
    return (is_package or file.startswith(_STANDARD_LIBRARY)) and not _is_shipped(file)


def _starts_with_python(module: str) -> bool:
    """The hooks that .pth files load."""
    return module.startswith(("__editable__", "_distutils_hack", "_virtualenv", "sitecustomize"))


def _asker(through_imports: bool = False) -> str:
    """The file of the nearest caller that is ours or the user's.

    Empty where Python's import system, or a package as it is imported, acts on its own behalf.
    """
    frame: Any = sys._getframe()
    while frame := frame.f_back:
        file, module = frame.f_code.co_filename, str(frame.f_globals.get("__name__"))
        if module.startswith(("importlib", "_frozen_importlib", "zipimport")):
            if not through_imports:
                return ""
        elif module != __name__ and not file.startswith("<"):
            if not _is_installed(file):
                return file
            if through_imports:
                return ""
    return ""
