"""What a file, a folder or a package is now, in a form that changes only when it matters.

A dependency is named `kind:subject`. Paths in it are relative where they can be, so that it means
the same in a copied folder, in a checkout and in a wheel.
"""

import ast
import glob
import io
import os
import sys
import tokenize
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

from cfabench.io.files import digest, read_stored, sha256, write_json
from cfabench.io.paths import PACKAGE, ROOT, SCRATCH

Dependencies = dict[str, str]  # each one's fingerprint, by its name

MISSING = "missing"
_ANCHORS = {"<cfabench>": PACKAGE, "<root>": ROOT}


def name_of(kind: str, path: str | Path, home: Path | None = None) -> str:
    home = home or Path.cwd()
    absolute = Path(os.path.abspath(path))  # noqa: PTH100 (a link may be pointed elsewhere)
    for anchor, folder in {**_ANCHORS, "": home}.items():
        if absolute.is_relative_to(folder) and (folder != home or not anchor):
            return f"{kind}:{Path(anchor, absolute.relative_to(folder))}"
    return f"{kind}:{absolute}"


def matches(path: Path) -> list[Path]:
    """The file or folder itself, or else what it matches as a glob."""
    if os.path.exists(path):  # noqa: PTH110 (any text may be asked about, however long)
        return [path]
    there = next(parent for parent in path.absolute().parents if os.path.isdir(parent))  # noqa: PTH112
    pattern = str(path.absolute().relative_to(there))
    return [there / name for name in sorted(glob.glob(pattern, root_dir=there, recursive=True))]  # noqa: PTH207


class Fingerprints:
    """Each is worked out once. Without `packages`, those are taken to be as recorded."""

    def __init__(self, *, packages: bool = True, may_write: bool = True) -> None:
        self.home = Path.cwd()  # a plug-in may change folder for a while
        self._known: Dependencies = {}
        self._checks_packages, self._may_write = packages, may_write

    def hold(self, recorded: Mapping[str, str]) -> bool:
        return all(
            self.of(name) == fingerprint
            for name, fingerprint in recorded.items()
            if self._checks_packages or not name.startswith("package:")
        )

    def of(self, name: str) -> str:
        if name not in self._known:
            kind, _, subject = name.partition(":")
            if kind == "package":
                self._known[name] = self._versions.get(subject, MISSING)
            else:
                anchor, _, rest = subject.partition(os.sep)
                path = _ANCHORS[anchor] / rest if anchor in _ANCHORS else self.home / subject
                try:
                    self._known[name] = getattr(self, f"_{kind}")(path)
                except (OSError, ValueError):
                    self._known[name] = MISSING
        return self._known[name]

    def _exists(self, path: Path) -> str:
        return "there" if path.exists() else MISSING

    def _listing(self, folder: Path) -> str:
        return digest(sorted(path.name for path in _visible(folder.iterdir())))

    def _tree(self, pattern: Path) -> str:
        """Every file that a path, a folder or a glob stands for, each with its name."""
        found = []
        for match in matches(pattern):
            found.append([os.path.relpath(match, pattern), self._within(match, frozenset())])
        return digest(found) if found else MISSING

    def _within(self, path: Path, above: frozenset[Path]) -> Any:
        if not path.is_dir():
            return self.of(name_of("file", path, self.home))
        if path.resolve() in above:  # a link back up
            return ""
        return {p.name: self._within(p, above | {path.resolve()}) for p in _visible(path.iterdir())}

    def _file(self, path: Path) -> str:
        """Code counts without its comments, docstrings and layout."""
        if not path.is_file():
            return MISSING
        checksum = sha256(path)[:32]
        if path.suffix not in (".py", ".smk"):
            return checksum
        meaning = _syntax if path.suffix == ".py" else _tokens
        try:
            return self._remembered(checksum, lambda: digest(meaning(path.read_bytes())))
        except (SyntaxError, ValueError, RecursionError, tokenize.TokenError):
            return checksum

    @cached_property
    def _versions(self) -> dict[str, str]:
        """By the name under which a package is imported."""

        def find() -> dict[str, str]:
            provided = metadata.packages_distributions().items()
            return {
                name: ", ".join(sorted({f"{d} {metadata.version(d)}" for d in owners if d}))
                for name, owners in provided
            }

        installed = [
            (str(file.absolute()), file.stat().st_mtime_ns)
            for folder in sys.path
            for file in Path(folder).glob("*-info/[MP]*")
        ]
        return self._remembered(digest(sorted(set(installed))), find)

    def _remembered(self, key: str, find: Any) -> Any:
        """Parsing all the code would take each job a second, so the answers are kept on disk."""
        file = self.home / SCRATCH / "fingerprints" / f"{key}.json"
        if (value := read_stored(file)) is None:
            value = find()
            if self._may_write:
                with suppress(OSError):
                    write_json(file, value)
        return value


def _visible(paths: Iterable[Path]) -> Iterator[Path]:
    return (path for path in paths if path.name not in ("__pycache__", ".git", ".snakemake"))


def _syntax(source: bytes) -> Any:
    """Empty fields are left out, as versions of Python differ in them."""

    def plain(node: Any) -> Any:
        if isinstance(node, list):
            return [plain(item) for item in node if not _says_nothing(item)]
        if not isinstance(node, ast.AST):
            return repr(node)
        fields = {name: plain(value) for name, value in ast.iter_fields(node) if value is not None}
        return [type(node).__name__, {name: value for name, value in fields.items() if value}]

    return plain(ast.parse(source))


def _says_nothing(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _tokens(source: bytes) -> list[str]:
    """Of a Snakefile. A docstring is the text that opens the file, a rule or a function."""
    lines: list[list[tokenize.TokenInfo]] = [[]]
    for token in tokenize.tokenize(io.BytesIO(source).readline):
        if token.type == tokenize.NEWLINE:
            lines.append([])
        elif token.string.strip() and token.type not in (tokenize.COMMENT, tokenize.ENCODING):
            lines[-1].append(token)
    kept, opener = [], "rule"
    for line in filter(None, lines):
        if opener not in ("rule", "def") or [token.type for token in line] != [tokenize.STRING]:
            kept.append(" " * line[0].start[1] + " ".join(token.string for token in line))
        opener = line[0].string
    return kept
