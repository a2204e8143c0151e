"""Says which code and files a result depends on. All of that is known before its job runs."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from cfabench.config.parsing import texts_in
from cfabench.engine.fingerprints import MISSING, Fingerprints, library_files
from cfabench.engine.functions import module_file
from cfabench.engine.jobs import Call, key_of
from cfabench.io.paths import MANIFESTS, PACKAGE, PUBLISHED, REFERENCES, RESULTS, ROOT, STUDIES
from cfabench.methods.external.entries import ExternalMethod
from cfabench.methods.registry import Method
from cfabench.metrics.plugins import BuiltIn, Metric
from cfabench.plugins.imports import is_shipped

_PRESETS = ROOT / "workflow" / "presets.yaml"
_SHIPPED_DATA = (_PRESETS, MANIFESTS, PUBLISHED, REFERENCES, PACKAGE / "report" / "templates")


@dataclass
class Recipe:
    """How Snakemake would make a reconstruction with a user's rules, from the mosaic on."""

    texts: list[str] = field(default_factory=list)  # the rules' commands and parameters
    sources: list[Path] = field(default_factory=list)  # the files that no rule makes
    steps: list[str] = field(default_factory=list)  # the files made on the way, for ANY_CELL
    broken: str = ""


@dataclass(frozen=True)
class Code:
    key: str
    # The methods in it that a user wrote. What those read in other ways only a recheck can show.
    own_methods: frozenset[str] = frozenset()


class Keys:
    """`environment` stands for the jobs' packages, where those are not this process's."""

    def __init__(
        self,
        methods: Mapping[str, Method],
        environment: str = "",
        recipe: Callable[[str], Recipe] = lambda name: Recipe(),
    ) -> None:
        self.methods = methods
        self._shipped_names = {n for n, m in methods.items() if m.built_in or m.replaces_shipped}
        self._environment = environment
        self.recipe = cache(recipe)
        self.fingerprints = Fingerprints(packages=not environment)
        self.library = cache(self._library)
        self.method = cache(self._method_key)
        self._source = cache(self._source_of)

    def cells(
        self, method: Method, parameters: Mapping[str, Any], protocol: Call, sensor: Any
    ) -> tuple[str, bool]:
        """Return the key of all that computes a series, and whether a user wrote any of it."""
        scoring = self.call(protocol)
        texts = texts_in([*method.parameters.values(), parameters])
        key = key_of(
            self.library("engine.score_job"),
            self.method(method.name),
            self.files(texts, method.file.parent),
            scoring.key,
            self.camera_files(sensor),
            self.fingerprints.tree(_PRESETS) if "camera" in sensor else "",
        )
        is_own = _is_own(method) or not is_shipped(module_file(protocol.make))
        return key, is_own or bool(scoring.own_methods)

    def metric(self, metric: Metric | BuiltIn) -> str:
        scoring = self.library("engine.score_job")
        if isinstance(metric, BuiltIn):
            return scoring
        declared = metric.declared
        files = self.files(declared.traits.get("files", ()), declared.file.parent)
        return key_of(scoring, self.fingerprints.code([declared.file]), files)

    def call(self, call: Call, methods: Iterable[str] = ()) -> Code:
        """Return the key of a study's function, with the files and the methods that it names."""
        source, named = self._source(module_file(call.make))
        texts = texts_in(call.options)
        names = sorted({*named, *methods, *texts} & self.methods.keys())
        key = key_of(source, self.files(texts), [self.method(name) for name in names])
        return Code(key, frozenset(name for name in names if _is_own(self.methods[name])))

    def experiment(self, call: Call, methods: Iterable[str], camera: Mapping[str, Any]) -> Code:
        """An experiment may work out a method's name, so all the shipped ones count."""
        shipped = [name for name, method in self.methods.items() if method.is_our_code]
        code = self.call(call, [*shipped, *methods])
        key = key_of(code.key, self.tables("engine.experiments", camera))
        return Code(key, code.own_methods)

    def tables(self, module: str, camera: Mapping[str, Any]) -> str:
        """Return the key of a job that may read our published figures and the camera's files."""
        data = [self.fingerprints.tree(path) for path in _SHIPPED_DATA]
        return key_of(self.library(module), data, self.camera_files(camera))

    def camera_files(self, settings: Mapping[str, Any]) -> list[str]:
        paths = filter(os.path.isfile, map(_path, texts_in(settings)))
        return [self.fingerprints.tree(path) for path in paths]

    def _library(self, module: str) -> str:
        files = library_files(["cfabench", *module.split(".")])
        return key_of(self.fingerprints.code(files), self._environment)

    def _method_key(self, name: str) -> str:
        method, fingerprints = self.methods[name], self.fingerprints
        if isinstance(method, ExternalMethod):
            recipe = self.recipe(name) if method.is_rule else Recipe()
            inputs = [*method.inputs, *recipe.sources]
            return key_of(
                method.settings.model_dump(exclude={"title", "citation", "trained_on", "patterns"}),
                recipe.texts,
                recipe.broken,
                [fingerprints.tree(path) for path in inputs],
                fingerprints.code(path for path in inputs if path.suffix == ".py"),
            )
        # Our own weights are named in our source. A user's method may write the files it names.
        weights = [
            fingerprints.tree(file.parent / text)
            for file in sorted(fingerprints.closure([method.file]))
            for text in fingerprints.module(file).texts
            if is_shipped(file) and text.endswith(".npz")
        ]
        return key_of(
            fingerprints.code([method.file]),
            weights,
            [fingerprints.tree(method.file.parent / _path(text)) for text in method.files],
            [fingerprints.tree(Path(place)) for place in method.installed],
        )

    def _source_of(self, file: Path) -> tuple[str, set[str]]:
        """Return the key of a study's module, and the methods whose names stand in its code."""
        fingerprints, files, names = self.fingerprints, [], set()
        for each in sorted(fingerprints.closure([file])):
            texts = fingerprints.module(each).texts
            if not is_shipped(each):
                names |= set(texts)
                places = (folder / text for text in texts for folder in (Path(), each.parent))
                files += [fingerprints.tree(place) for place in filter(os.path.isfile, places)]
            elif STUDIES in each.parents:
                # Our studies know only the shipped names, which a user's method may have taken.
                names |= self._shipped_names & set(texts)
        return key_of(fingerprints.code([file]), files), names

    def files(self, texts: Iterable[str], beside: Path | None = None) -> list[str]:
        """Return the fingerprints of the files, folders and globs that any of the texts name."""
        found = map(self.fingerprints.tree, named_paths(texts, beside))
        return [each for each in found if each != MISSING]


def named_paths(texts: Iterable[str], beside: Path | None = None) -> list[Path]:
    """Return the paths that the texts may stand for, here or `beside` a plug-in."""
    paths = [_path(text) for text in texts if text.strip("*/.")]
    paths = [path for path in paths if not RESULTS.absolute().is_relative_to(path.absolute())]
    return [*paths, *(beside / path for path in paths if beside)]


def _is_own(method: Method) -> bool:
    """Finished results are files, which are wholly in the key."""
    return not method.built_in and not (isinstance(method, ExternalMethod) and method.exports)


def _path(text: str) -> Path:
    return Path(os.path.expanduser(text))  # noqa: PTH111 (it takes any text)
