"""Finds algorithms by reading their source, so one broken file stops nothing else."""

import ast
import importlib
import inspect
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from cfabench.contract import algorithm
from cfabench.errors import InputError, MethodError, unknown
from cfabench.paths import ALGORITHMS, algorithm_folders
from cfabench.patterns import BAYER_PHASES, FAMILIES, NAMED, Pattern, get_pattern

NAME = re.compile(r"\w[\w.+-]*")


@dataclass(frozen=True)
class Method:
    """What the decorator and the signature of an algorithm say."""

    name: str
    file: Path
    function: str = ""
    summary: str = ""
    citation: str = ""
    patterns: tuple[str, ...] = ("any",)
    jitted: bool = False
    exact_on_flat: bool = False
    trained_on: str = ""
    approximation: str = ""
    files: tuple[str, ...] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)  # defaults; `...` if no literal
    takes_any_parameter: bool = False
    broken: str = ""  # why its declaration cannot be read

    @property
    def built_in(self) -> bool:
        """Shipped methods lie in a folder per sensor family."""
        return ALGORITHMS in self.file.parents[1:]

    def refusal(self, pattern: Pattern) -> str:
        """Why it does not take this pattern; empty if it does."""
        if any(pattern.belongs_to(accepted) for accepted in self.patterns):
            return ""
        return "takes only " + " and ".join(FAMILIES.get(p, p) for p in self.patterns)

    def check_parameters(self, parameters: Mapping[str, Any]) -> None:
        for name in parameters:
            if name not in self.parameters and not self.takes_any_parameter and not self.broken:
                raise unknown("parameter", name, self.parameters, f"algorithm '{self.name}'")

    def load(self) -> Callable[..., Any]:
        if self.broken:
            raise MethodError(self.broken)
        return getattr(_import(self.file), self.function)


def discover() -> dict[str, Method]:
    """Every method, shipped or in ./algorithms, by name."""
    methods: dict[str, Method] = {}
    for folder in algorithm_folders():
        for file in sorted(folder.rglob("*.py")):
            if any(part.startswith(".") for part in file.relative_to(folder).parts):
                continue
            for method in _methods_in(file, file.stat().st_mtime_ns):
                if method.name in methods and not method.broken:
                    raise InputError(
                        f"{methods[method.name].file} and {file} both declare the algorithm "
                        f"'{method.name}'. Change the name in one decorator."
                    )
                methods.setdefault(method.name, method)
    return methods


def get_method(name: str) -> Method:
    methods = discover()
    if name not in methods:
        raise unknown("algorithm", name, methods)
    return methods[name]


@cache
def _methods_in(file: Path, modified: int) -> list[Method]:
    source = file.read_bytes()
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError) as error:
        if b"@" not in source or b"algorithm" not in source:
            return []  # a helper: it fails with the methods that import it
        named = re.search(rb"algorithm\(\s*name\s*=\s*[\"']([\w.+-]+)", source)
        name = named[1].decode() if named else file.stem
        return [Method(name, file, broken=f"{file.name} is not valid Python: {error}")]
    return [
        _declared(file, tree, function, decorator)
        for function in tree.body
        if isinstance(function, ast.FunctionDef)
        for decorator in function.decorator_list
        if ast.unparse(getattr(decorator, "func", decorator)).split(".")[-1] == "algorithm"
    ]


def _declared(file: Path, tree: ast.Module, function: ast.FunctionDef, call: ast.expr) -> Method:
    traits = {
        str(keyword.arg): _literal(keyword.value)
        for keyword in getattr(call, "keywords", [])
        if keyword.arg != "whole_frame_fit"
    }
    name = traits.get("name")
    try:
        _check_traits(traits)
    except InputError as error:
        name = name if isinstance(name, str) and NAME.fullmatch(name) else function.name
        return Method(name, file, broken=f"{file.name}, line {call.lineno}: {error}")
    if traits.get("jitted") is None:
        decorators = map(ast.unparse, function.decorator_list)
        traits["jitted"] = any(re.match(r"[\w.(]*\bjit\b", text) for text in decorators)

    arguments = function.args
    positional = zip(reversed(arguments.args), reversed(arguments.defaults), strict=False)
    keywords = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    text = ast.get_docstring(tree) or ast.get_docstring(function) or ""
    return Method(
        file=file,
        function=function.name,
        summary=" ".join(text.split("\n\n")[0].split()),
        parameters={arg.arg: _literal(default) for arg, default in (*positional, *keywords)},
        takes_any_parameter=arguments.kwarg is not None,
        **traits,
    )


def _literal(node: ast.expr | None) -> Any:
    try:
        return ... if node is None else ast.literal_eval(node)
    except ValueError:
        return ...


def _check_traits(traits: dict[str, Any]) -> None:
    """Refuse what the decorator cannot mean, and turn its lists into tuples."""
    known = inspect.signature(algorithm).parameters
    for key, value in traits.items():
        if key not in known:
            raise unknown("argument of @algorithm", key, known)
        if value is ...:
            raise InputError(f"write '{key}' out in the decorator, which is read without running.")
        if key in ("patterns", "files"):
            texts = tuple(value) if isinstance(value, list | tuple | set) else (value,)
            traits[key] = tuple(map(str, texts))
    if not isinstance(traits.get("name"), str) or not NAME.fullmatch(traits["name"]):
        raise InputError('@algorithm needs name="...", of letters, digits and _ . + -')
    for accepted in traits.get("patterns", ()):
        if accepted in NAMED or accepted in BAYER_PHASES or "/" in accepted:
            get_pattern(accepted)


def _import(file: Path) -> Any:
    """Import a method's file under `cfabench.algorithms`, wherever it lies."""
    folder = next(folder for folder in algorithm_folders() if folder in file.parents)
    search_path = importlib.import_module("cfabench.algorithms").__path__
    if str(folder) not in search_path:
        search_path.append(str(folder))
    parts = file.relative_to(folder).with_suffix("").parts
    name = ".".join(["cfabench.algorithms", *(part.replace(".", "_") for part in parts)])
    if folder == ALGORITHMS and len(parts) > 1:
        return importlib.import_module(name)

    # A plug-in may import its neighbours by plain name, and be called like a shipped folder.
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    if (ALGORITHMS / parts[0]).is_dir():
        name += "_plugin"
    if getattr(sys.modules.get(name), "__file__", None) != str(file):
        spec = spec_from_file_location(name, file)
        assert spec is not None and spec.loader is not None
        module = sys.modules[name] = module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
