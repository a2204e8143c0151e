"""Finds decorated functions by reading their source, so one broken file stops nothing else."""

import ast
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from cfabench.errors import InputError, MethodError, unknown
from cfabench.io.files import matches

Source = tuple[Path, bytes]

NAME = re.compile(r"\w[\w.+-]*")


@dataclass(frozen=True)
class Declaration:
    name: str
    file: Path
    function: ast.FunctionDef | None = None
    module: ast.Module | None = None
    traits: dict[str, Any] = field(default_factory=dict)  # the decorator's other arguments
    broken: str = ""  # why it cannot be read

    @property
    def summary(self) -> str:
        texts = [ast.get_docstring(node) for node in (self.module, self.function) if node]
        return " ".join(next(filter(None, texts), "").split("\n\n")[0].split())


def sources_in(folder: Path, pattern: str = "**/*.py") -> list[Source]:
    return [
        (file, file.read_bytes() if file.is_file() else b"")
        for file in sorted(folder.glob(pattern))
        if not any(part.startswith(".") for part in file.relative_to(folder).parts)
    ]


def declarations(
    sources: Iterable[Source],
    decorator: Callable[..., Any],
    check: Callable[[dict[str, Any]], None],
) -> dict[str, Declaration]:
    """Return them by name. `check` raises InputError for traits that make no sense."""
    found: dict[str, Declaration] = {}
    for each in (d for source in sources for d in _declared_in(*source, decorator, check)):
        if each.name in found and not each.broken:
            raise InputError(
                f"{found[each.name].file} and {each.file} both declare the "
                f"{decorator.__name__} '{each.name}'. Change the name in one decorator."
            )
        found.setdefault(each.name, each)
    return found


def literal(node: ast.expr | None, module: ast.Module | None = None) -> Any:
    """Return a node's value, or that of the constant it names, or `...` if it has to be run."""
    for statement in module.body if module and isinstance(node, ast.Name) else ():
        targets = getattr(statement, "targets", [getattr(statement, "target", None)])
        if any(getattr(target, "id", "") == getattr(node, "id", None) for target in targets):
            return literal(getattr(statement, "value", None))
    try:
        return ... if node is None else ast.literal_eval(node)
    except (ValueError, TypeError):
        return ...


def check_files(beside: Path, names: Iterable[str]) -> None:
    """Check a plug-in's `files`: paths, folders or globs, relative to its own file."""
    for path in (beside.parent / Path(name).expanduser() for name in names):
        if not matches(path):
            raise MethodError(f"names {path} under 'files', and there is none. Correct that.")


@cache
def _declared_in(file: Path, source: bytes, decorator: Any, check: Any) -> list[Declaration]:
    kind = decorator.__name__.encode()
    if b"@" not in source or not re.search(rb"@[\w. ]*\b%b\b" % kind, source):
        return []  # a helper: if it is broken, it fails with the files that import it
    try:
        return list(_parsed(file, ast.parse(source), decorator, check))
    except (SyntaxError, ValueError) as error:
        named = re.search(rb"%b\(\s*name\s*=\s*[\"']([\w.+-]+)" % kind, source)
        name = named[1].decode() if named else file.stem
        return [Declaration(name, file, broken=f"{file.name} is not valid Python: {error}")]


def _parsed(file: Path, module: ast.Module, decorator: Any, check: Any) -> Iterator[Declaration]:
    for function in (node for node in module.body if isinstance(node, ast.FunctionDef)):
        for call in function.decorator_list:
            if ast.unparse(getattr(call, "func", call)).split(".")[-1] != decorator.__name__:
                continue
            traits = {str(each.arg): literal(each.value) for each in getattr(call, "keywords", [])}
            traits.pop("whole_frame_fit", None)  # a function, which the decorator itself takes
            name = traits.pop("name", None)
            is_named = isinstance(name, str) and NAME.fullmatch(name)
            try:
                if not is_named:
                    raise InputError('write out name="...", of letters, digits and _ . + -')
                _check_arguments(traits, decorator)
                check({"name": name, **traits})
                yield Declaration(name, file, function, module, traits)
            except InputError as error:
                cause = f"{file.name}, line {call.lineno}: {error}"
                yield Declaration(name if is_named else function.name, file, broken=cause)


def _check_arguments(traits: dict[str, Any], decorator: Any) -> None:
    """Refuse what the decorator cannot mean, and turn its lists into tuples."""
    known = inspect.signature(decorator).parameters
    for key, value in traits.items():
        if key not in known:
            raise unknown(f"argument of @{decorator.__name__}", key, known)
        if value is ...:
            raise InputError(f"write '{key}' out in the decorator, which is read without running.")
        if isinstance(known[key].default, tuple):
            texts = tuple(value) if isinstance(value, list | tuple | set) else (value,)
            traits[key] = tuple(map(str, texts))
