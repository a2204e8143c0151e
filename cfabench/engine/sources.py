"""Names the files and packages of a user's own code, for a named run's provenance."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from cfabench.config.named_runs import Sources
from cfabench.config.parsing import texts_in
from cfabench.engine.keys import Keys, named_paths
from cfabench.engine.manifests import state_of
from cfabench.io.files import matches, sha256
from cfabench.methods.external.entries import ExternalMethod
from cfabench.methods.registry import Method
from cfabench.plugins.imports import is_shipped

_CODE = (".py", ".pyi", ".smk", ".m", ".sh", ".r", ".jl")
# A file that only a string in the code names counts if it looks like weights. Others may be logs.
_WEIGHTS = (
    ".bin", ".ckpt", ".h5", ".mat", ".msgpack", ".npy", ".npz", ".onnx", ".pkl", ".pt", ".pth",
    ".safetensors",
)  # fmt: skip


def of_method(keys: Keys, method: Method, parameters: Mapping[str, Any]) -> Sources:
    """Return what a user added to a row. `parameters` are those that differ from the defaults."""
    if isinstance(method, ExternalMethod):
        recipe = keys.recipe(method.name).sources if method.is_rule else []
        paths = [*method.inputs, *recipe]
        sources = of_files(keys, [path for path in paths if path.suffix == ".py"], paths)
        if command := method.settings.command:
            sources.code["command"] = hashlib.sha256(command.encode()).hexdigest()
        return sources
    beside = method.file.parent
    if method.built_in:
        return of_files(keys, [], named_paths(texts_in(parameters)))
    paths = named_paths(texts_in({**method.parameters, **parameters}), beside)
    paths += [beside / Path(text).expanduser() for text in method.files]
    replaced = texts_in([method.parameters.get(name) for name in parameters])
    return of_files(keys, [method.file], paths, replaced)


def of_files(
    keys: Keys, modules: Iterable[Path], paths: Iterable[Path] = (), unused: Iterable[str] = ()
) -> Sources:
    """Return a user's modules with all that they import, and the files at `paths`."""
    fingerprints = keys.fingerprints
    own = sorted(file for file in fingerprints.closure(modules) if not is_shipped(file))
    named = list(paths)
    for file in own:
        texts = set(fingerprints.module(file).texts) - set(unused)
        named += named_paths((t for t in texts if t.lower().endswith(_WEIGHTS)), file.parent)
    files = {*own, *(file for path in named for file in _files_at(path))}
    checksums = {os.path.relpath(f): _checksum(f.absolute(), *state_of(f)) for f in sorted(files)}
    code = {name: each for name, each in checksums.items() if name.lower().endswith(_CODE)}
    weights = {name: each for name, each in checksums.items() if name not in code}
    return Sources(code=code, weights=weights, packages=fingerprints.versions(own))


def _files_at(path: Path) -> Iterator[Path]:
    for match in matches(path):
        inside = match.rglob("[!.]*") if match.is_dir() else [match]
        yield from (file for file in inside if file.is_file() and file.suffix != ".pyc")


@lru_cache(maxsize=1024)
def _checksum(file: Path, *version: int) -> str:
    return sha256(file)
