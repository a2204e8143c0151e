"""The methods in algorithms/, as their source declares them."""

import ast
import importlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from cfabench import plugins
from cfabench.errors import InputError, MethodError, unknown
from cfabench.io.paths import ALGORITHMS, algorithm_folders
from cfabench.io.recording import depends_on
from cfabench.io.settings import Schema
from cfabench.methods import requirements
from cfabench.methods.contract import algorithm
from cfabench.methods.parameters import schema_of, typed
from cfabench.patterns import BAYER_PHASES, FAMILIES, NAMED, Pattern, get_pattern

# A user's own method may already have one of these names, and keeps it.
ADDED_SINCE_RELEASE = {"learned_large", "hamilton_adams", "gbtf", "mlri", "ari"}
ADDED_SINCE_RELEASE |= {"demosaicnet", "libraw_ahd", "rawtherapee_amaze"}


@dataclass(frozen=True)
class Method:
    """What the decorator and the signature of an algorithm say."""

    name: str
    file: Path
    function: str = ""
    summary: str = ""
    title: str = ""
    citation: str = ""
    patterns: tuple[str, ...] = ("any",)
    jitted: bool = False
    exact_on_flat: bool = False
    trained_on: str = ""
    approximation: str = ""
    files: tuple[str, ...] = ()
    only_by_name: bool = False
    requires: Mapping[str, str] = field(default_factory=dict)  # each one's install command
    parameters: Mapping[str, Any] = field(default_factory=dict)  # defaults; `...` if no literal
    schemas: Mapping[str, Schema] = field(default_factory=dict)  # of the parameters
    takes_any_parameter: bool = False
    broken: str = ""  # why its declaration cannot be read

    @property
    def built_in(self) -> bool:
        """Shipped methods lie in a folder per sensor family."""
        return ALGORITHMS in self.file.parents[1:]

    @property
    def is_our_code(self) -> bool:
        """The extras run their authors' programs or weights."""
        return self.built_in and self.file.parent.name != "extras"

    @cached_property
    def missing(self) -> str:
        """What it needs that is not installed, with the command; empty if all is."""
        return requirements.missing(self.requires)

    @cached_property
    def installed(self) -> list[str]:
        """Where the packages and programs that it requires are."""
        return list(filter(None, map(requirements.locate, self.requires)))

    def refusal(self, pattern: Pattern) -> str:
        """Why it does not take this pattern; empty if it does."""
        if any(pattern.belongs_to(accepted) for accepted in self.patterns):
            return ""
        return "takes only " + " and ".join(FAMILIES.get(p, p) for p in self.patterns)

    def check_parameters(self, parameters: Mapping[str, Any]) -> None:
        for name in parameters:
            if name not in self.parameters and not self.takes_any_parameter and not self.broken:
                raise unknown("parameter", name, self.parameters, f"algorithm '{self.name}'")

    def typed(self, name: str, value: Any) -> Any:
        """A value from a file or the command line, as the parameter is meant to have it."""
        self.check_parameters({name: value})
        where = f"algorithm '{self.name}', parameter '{name}'"
        return str(value) if self.broken else typed(value, self.schemas.get(name, {}), where)

    def load(self) -> Callable[..., Any]:
        if self.broken:
            raise MethodError(self.broken)
        if self.missing:
            raise InputError(f"algorithm '{self.name}' {self.missing}")
        depends_on(map(Path, self.installed))
        plugins.declare_files(self.file, self.files)
        return getattr(_import(self.file), self.function)


def discover() -> dict[str, Method]:
    """Every Python method, shipped or in ./algorithms, by name."""
    found = _declarations()
    return {name: _method(declared) for name, declared in found.items()}


def get_method(name: str) -> Method:
    if name not in (found := _declarations()):
        # In a clone, it may have been written beside the shipped ones since.
        _declared_beside_shipped.cache_clear()
    if name not in found and name not in (found := _declarations()):
        raise unknown("algorithm", name, found)
    return _method(found[name])


def _declarations() -> dict[str, plugins.Declaration]:
    own = [source for folder in algorithm_folders()[1:] for source in plugins.sources_in(folder)]
    return _declared_beside_shipped(tuple(plugins.sources_in(ALGORITHMS, "*.py")), tuple(own))


@lru_cache(maxsize=1)
def _declared_beside_shipped(
    in_clone: tuple[plugins.Source, ...], own: tuple[plugins.Source, ...]
) -> dict[str, plugins.Declaration]:
    """Kept while users' files stay the same: this takes longer than some methods do to run."""

    def yields(declared: plugins.Declaration) -> bool:
        return declared.name in ADDED_SINCE_RELEASE and ALGORITHMS in declared.file.parents[1:]

    shipped = plugins.sources_in(ALGORITHMS, "*/**/*.py")
    return plugins.declarations([*sorted([*shipped, *in_clone]), *own], algorithm, _check, yields)


def _check(traits: dict[str, Any]) -> None:
    requirements.check(traits.get("requires"))
    for accepted in traits.get("patterns", ()):
        if accepted in NAMED or accepted in BAYER_PHASES or "/" in accepted:
            get_pattern(accepted)


def _method(declared: plugins.Declaration) -> Method:
    function, traits = declared.function, dict(declared.traits)
    if function is None:
        return Method(declared.name, declared.file, broken=declared.broken)
    traits["requires"] = traits.get("requires") or {}
    if traits.get("jitted") is None:
        decorators = map(ast.unparse, function.decorator_list)
        traits["jitted"] = any(re.match(r"[\w.(]*\bjit\b", text) for text in decorators)

    arguments = function.args
    positional = zip(reversed(arguments.args), reversed(arguments.defaults), strict=False)
    keywords = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    signature = [*positional, *keywords]
    return Method(
        declared.name,
        declared.file,
        function.name,
        declared.summary,
        parameters={each.arg: plugins.literal(default) for each, default in signature},
        schemas={
            each.arg: schema_of(each.annotation, plugins.literal(default, declared.module))
            for each, default in signature
        },
        takes_any_parameter=arguments.kwarg is not None,
        **traits,
    )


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
    # A plug-in may be called like a shipped folder.
    return plugins.import_file(name + "_plugin" * (ALGORITHMS / parts[0]).is_dir(), file)
