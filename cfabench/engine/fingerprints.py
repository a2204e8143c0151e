"""Fingerprints of files, code and packages, which change only when their meaning does."""

import ast
import io
import os
import re
import sys
import tokenize
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import metadata, util
from pathlib import Path
from typing import Any

from cfabench.io.files import digest, matches, read_stored, sha256, write_json
from cfabench.io.paths import PACKAGE, STUDIES, algorithm_folders, user_cache
from cfabench.plugins.imports import is_installed, is_shipped

MISSING = "missing"

# Arguments of @algorithm and @metric that only describe, and so change no score.
_DESCRIPTIVE = {"title", "citation", "trained_on", "approximation", "only_by_name"}
_DESCRIPTIVE |= {"better", "unit", "digits"}
_IGNORED = ("__pycache__", ".git", ".snakemake")


@dataclass(frozen=True)
class Module:
    """What a Python file says, without running it."""

    syntax: str  # a digest, without comments, docstrings and layout
    imports: list[str] = field(default_factory=list)  # dotted, with dots in front if relative
    texts: list[str] = field(default_factory=list)  # its short string literals


class Fingerprints:
    """Each fingerprint is worked out once. Without `packages`, installed packages do not count."""

    def __init__(self, *, packages: bool = True) -> None:
        self._counts_packages = packages
        self.module = cache(self._module)
        self.tree = cache(self._tree)
        self._closure = cache(self._closure_of)
        self._imported = cache(self._imported_by)
        self._library_files = cache(lambda dotted: library_files(dotted.split(".")))

    def code(self, files: Iterable[Path]) -> str:
        """Return the fingerprint of Python files, with the modules and packages they import."""
        files, packages = self.closure(files), set()
        for file in files:
            names = {name.partition(".")[0] for name in self.module(file).imports}
            packages |= self._packages(names, with_requirements=not is_shipped(file))
        syntax = sorted((file.name, self.module(file).syntax) for file in files)
        return digest(syntax, sorted(packages))

    def closure(self, files: Iterable[Path]) -> set[Path]:
        """Return the files with all that they import, but for installed packages."""
        return set().union(*(self._closure(file.absolute()) for file in files))

    def versions(self, files: Iterable[Path]) -> dict[str, str]:
        """Return the version of each installed package that these files import themselves."""
        modules = {name.partition(".")[0] for file in files for name in self.module(file).imports}
        names = {name for module in modules for name in self._providers.get(module, ())}
        return {name: metadata.version(name) for name in sorted(names - {"cfabench"})}

    def _closure_of(self, start: Path) -> set[Path]:
        found = {start}
        waiting = [start]
        while waiting:
            file = waiting.pop()
            new = self._imported(file, None if is_shipped(file) else start.parent) - found
            found |= new
            waiting += new
        return found

    def _tree(self, pattern: Path) -> str:
        """Return the fingerprint of every file that a path, a folder or a glob stands for."""
        found = [(os.path.relpath(m, pattern), self._content(m, ())) for m in matches(pattern)]
        return digest(found) if found else MISSING

    def _content(self, path: Path, above: tuple[Path, ...]) -> Any:
        try:
            if not path.is_dir():
                return self._file(path) if path.is_file() else MISSING
            if path.resolve() in above:  # a link back up
                return ""
            entries = (entry for entry in path.iterdir() if entry.name not in _IGNORED)
            return {e.name: self._content(e, (*above, path.resolve())) for e in entries}
        except OSError:
            return MISSING

    def _file(self, path: Path) -> str:
        if path.suffix == ".smk":
            with suppress(SyntaxError, ValueError, tokenize.TokenError):
                return digest(_tokens(path.read_bytes()))
        return self.module(path).syntax if path.suffix == ".py" else sha256(path)

    def _module(self, file: Path) -> Module:
        if not file.is_file():
            return Module(MISSING)
        checksum = sha256(file)
        if file.suffix in (".py", ".pyi"):
            with suppress(SyntaxError, ValueError, RecursionError):
                return Module(**_remembered(checksum, lambda: vars(_parsed(file.read_bytes()))))
        return Module(checksum)

    def _imported_by(self, file: Path, beside: Path | None) -> set[Path]:
        """Return the files that a file's imports may load. `beside` is its plug-in's folder."""
        stub = file.with_suffix(".pyi")  # lazy_loader finds a package's names there
        found = [stub] if file.name == "__init__.py" and stub.is_file() else []
        for dotted in self.module(file).imports:
            parts = dotted.lstrip(".").split(".")
            if level := len(dotted) - len(dotted.lstrip(".")):
                found += _files_along(file.parents[min(level, len(file.parents)) - 1], parts)
            elif parts[0] == "cfabench":
                found += self._library_files(dotted)
            elif beside and parts[0] not in {*sys.stdlib_module_names, *self._providers}:
                for folder in _search_path(parts[0], file.parent, beside):
                    found += _files_along(folder, parts)
        return set(found)

    def _packages(self, imported: Iterable[str], with_requirements: bool) -> set[str]:
        """Return the fingerprints of the distributions that provide these top-level modules."""
        if not self._counts_packages:
            return set()
        waiting = [name for module in imported for name in self._providers.get(module, ())]
        found: set[str] = set()
        while waiting:
            name = waiting.pop()
            if name not in found and name in self._distributions and name != "cfabench":
                found.add(name)
                if with_requirements or name == "jax":  # whose arithmetic is in jaxlib
                    waiting += self._distributions[name]["requires"]
        return {self._distributions[name]["record"] for name in found}

    @cached_property
    def _providers(self) -> dict[str, list[str]]:
        """The installed distributions, by the top-level modules that they provide."""
        providers: dict[str, list[str]] = {}
        for name, facts in self._distributions.items():
            for module in facts["modules"]:
                providers.setdefault(module, []).append(name)
        return providers

    @cached_property
    def _distributions(self) -> dict[str, dict[str, Any]]:
        files = (file for folder in sys.path for file in Path(folder).glob("*-info/[MPR]*"))
        state = [(str(file.absolute()), file.stat().st_ctime_ns) for file in files]

        def read() -> dict[str, dict[str, Any]]:
            # The first on the path is the one that is imported.
            found = reversed(list(metadata.distributions()))
            return {_canonical(each.name): _described(each) for each in found if each.name}

        return _remembered(digest(state), read)


def library_files(parts: list[str]) -> list[Path]:
    """Return the files that importing a dotted name under `cfabench` runs, the innermost last."""
    roots = {"algorithms": algorithm_folders(), "papers": [STUDIES]}.get("".join(parts[1:2]))
    if roots is None:
        return [PACKAGE / "__init__.py", *_files_along(PACKAGE, parts[1:])]
    return [file for root in roots for file in _files_along(root, parts[2:])]


def _files_along(folder: Path, parts: list[str]) -> Iterator[Path]:
    stem = str(folder)  # as text, since planning asks about thousands of files that do not exist
    for part in filter(None, parts):
        stem += f"/{part}"
        yield from map(Path, filter(os.path.isfile, (f"{stem}.py", f"{stem}/__init__.py")))


def _search_path(module: str, *folders: Path) -> set[Path]:
    """Return where a user's own top-level module may be. An editable install has its own finder."""
    found = {*folders, Path.cwd(), *(Path(p).absolute() for p in sys.path if not is_installed(p))}
    with suppress(ImportError, ValueError):
        spec = util.find_spec(module)
        found |= {Path(each).parent for each in (spec and spec.submodule_search_locations) or ()}
    return found


def _remembered(key: str, find: Callable[[], Any]) -> Any:
    """Parsing all the code would take each run a second, so the answers are kept on disk."""
    file = user_cache() / "fingerprints" / _own_version() / f"{key[:32]}.json"
    if (value := read_stored(file)) is None:
        value = find()
        with suppress(OSError):
            write_json(file, value)
    return value


@cache
def _own_version() -> str:
    return digest(sha256(Path(__file__)), sys.version_info[:2])


def _canonical(requirement: str) -> str:
    return re.sub(r"[-_.]+", "-", re.split(r"[^\w.-]", requirement)[0]).lower()


def _described(distribution: metadata.Distribution) -> dict[str, Any]:
    # Scripts, bytecode and the installer's notes differ between two installs of the same code.
    lines = (distribution.read_text("RECORD") or "").splitlines()
    record = sorted(x for x in lines if not re.search(r"^\.\./|\.pyc,|\.dist-info/", x))
    modules = {re.split("[/.,]", line)[0] for line in record}
    if not lines:
        modules = set((distribution.read_text("top_level.txt") or "").split())
    return {
        "record": digest(distribution.name, distribution.version, record),
        "modules": sorted(modules),
        "requires": [_canonical(r) for r in distribution.requires or () if "extra ==" not in r],
    }


def _parsed(source: bytes) -> Module:
    tree = ast.parse(source)
    imports, texts = set(), set()
    for node in ast.walk(tree):  # it does not enter what is removed from a node here
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            node.body = []
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [statement for statement in body if not _says_nothing(statement)]
        for call in getattr(node, "decorator_list", ()):
            if isinstance(call, ast.Call) and ast.unparse(call.func).endswith(
                ("algorithm", "metric")
            ):
                call.keywords = [each for each in call.keywords if each.arg not in _DESCRIPTIVE]
        match node:
            case ast.Import(names):
                imports |= {alias.name for alias in names}
            case ast.ImportFrom(module, names, level):
                package = "." * level + (f"{module}." if module else "")
                imports |= {package + alias.name for alias in names}
            case ast.Constant(str(text)) if len(text) < 255 and text.isprintable():
                texts.add(text)
    return Module(digest(ast.dump(tree)), sorted(imports), sorted(texts))


def _says_nothing(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _tokens(source: bytes) -> list[str]:
    """Return a Snakefile's lines without comments, and without the docstrings of its parts."""
    lines: list[list[tokenize.TokenInfo]] = [[]]
    for token in tokenize.tokenize(io.BytesIO(source).readline):
        if token.type == tokenize.NEWLINE:
            lines.append([])
        elif token.string.strip() and token.type not in (tokenize.COMMENT, tokenize.ENCODING):
            lines[-1].append(token)
    kept = []
    opener = "rule"
    for line in filter(None, lines):
        if opener not in ("rule", "def") or [token.type for token in line] != [tokenize.STRING]:
            kept.append(" " * line[0].start[1] + " ".join(token.string for token in line))
        opener = line[0].string
    return kept
