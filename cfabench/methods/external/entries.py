"""The config's `external` entries, as methods."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cfabench.errors import InputError, unknown
from cfabench.io.files import read_json
from cfabench.io.fingerprints import matches
from cfabench.io.images import ImageFile
from cfabench.methods.registry import ADDED_SINCE_RELEASE, Method, discover
from cfabench.patterns import Pattern
from cfabench.plugins import NAME

EXPORT_RECORD = "export.record"

_TEXTS = ("title", "citation", "trained_on")
_KINDS = {
    "command": "A shell command",
    "snakefile": "A Snakemake rule",
    "results": "Finished results",
}


@dataclass(frozen=True)
class Export:
    """What `cfabench export` recorded about some mosaics, and where their results are."""

    record: Mapping[str, Any]
    results: Path

    def is_of(self, pattern: Pattern, noise: str) -> bool:
        return (self.record["layout"], self.record["noise"]) == (pattern.definition(), noise)


@dataclass(frozen=True)
class ExternalMethod(Method):
    settings: Mapping[str, Any] = field(default_factory=dict)
    inputs: tuple[Path, ...] = ()  # files and folders whose change reruns it
    exports: tuple[Export, ...] = ()

    def mismatch(
        self,
        pattern: Pattern,
        noise: str,
        seed: int,
        sensor: Mapping[str, Any],
        images: Sequence[ImageFile],
    ) -> str:
        """Why its finished results are not for these very mosaics; empty if they are."""
        export = self.export_of(pattern, noise)
        if export is None:
            return "has finished results only for " + " and ".join(
                f"{export.record['pattern']} at {export.record['noise']}" for export in self.exports
            )
        if (export.record["seed"], export.record["sensor"]) != (seed, sensor):
            return "has finished results only for another seed or other sensor settings"
        exported = export.record["images"]
        if any(exported.get(image.name) != [image.sha256, *image.size] for image in images):
            return "has finished results only for other images"
        return ""

    def export_of(self, pattern: Pattern, noise: str) -> Export | None:
        return next((export for export in self.exports if export.is_of(pattern, noise)), None)


def rule_files(external: Mapping[str, Mapping[str, Any]]) -> dict[str, Path]:
    """algorithms/NAME.smk by name, but for the files that an entry's `snakefile` names."""
    nested = [
        Path(e["snakefile"]).expanduser().resolve() for e in external.values() if "snakefile" in e
    ]
    files = sorted(Path("algorithms").absolute().glob("[!.]*.smk"))
    return {file.stem: file for file in files if file.resolve() not in nested}


def all_methods(external: Mapping[str, Mapping[str, Any]]) -> dict[str, Method]:
    """The Python methods, the rules, and the config's external ones."""
    methods, rules = discover(), rule_files(external)
    for name in dict.fromkeys([*rules, *external]):
        settings = external.get(name, {})
        is_rule = name in rules and not _KINDS.keys() & settings.keys()
        is_taken = name in methods and not (name in ADDED_SINCE_RELEASE and methods[name].built_in)
        if is_taken or name == "all" or not NAME.fullmatch(name):
            raise InputError(
                f"{rules[name] if is_rule else 'external'}: '{name}' cannot name a method. "
                "Choose a free name of letters, digits and _ . + -"
            )
        methods[name] = (_rule if is_rule else external_method)(name, settings)
    return methods


def unscheduled_methods(
    external: Mapping[str, Mapping[str, Any]], names: Sequence[str]
) -> dict[str, Method]:
    """By name, for a command that runs without Snakemake."""
    methods = all_methods(external)
    for name in names:
        if name not in methods:
            raise unknown("algorithm", name, methods)
        if methods[name].missing:
            raise InputError(f"algorithm '{name}' {methods[name].missing}")
        if "rule" in getattr(methods[name], "settings", {}):
            raise InputError(
                f"'{name}' is a Snakemake rule, which only a run can start. For its scores and a "
                f"figure of crops: cfabench run quick --config run={name} algorithms={name}"
            )
    return {name: methods[name] for name in names}


def _rule(name: str, settings: Mapping[str, Any]) -> ExternalMethod:
    for key in settings.keys() - {"patterns", *_TEXTS}:
        raise InputError(f"external method '{name}': a rule takes no '{key}'. Say it in the rule.")
    return _described(name, "A Snakemake rule.", settings, settings={"rule": ""})


def _described(name: str, summary: str, entry: Mapping[str, Any], **rest: Any) -> ExternalMethod:
    patterns = tuple(entry.get("patterns", ["any"]))
    texts = {key: entry.get(key, "") for key in _TEXTS}
    return ExternalMethod(name, Path("config"), summary=summary, patterns=patterns, **texts, **rest)


def external_method(name: str, settings: Mapping[str, Any]) -> ExternalMethod:
    where = f"external method '{name}'"
    kinds = [kind for kind in _KINDS if kind in settings]
    mosaics, results = (_paths(settings.get(key, [])) for key in ("mosaics", "results"))
    if len(kinds) != 1 or len(mosaics) != len(results):
        raise InputError(
            f"{where}: give one of command, snakefile and results, or write algorithms/{name}.smk. "
            "With results, give the folder that `cfabench export` wrote for each under mosaics."
        )
    if "command" in settings and "{output}" not in settings["command"]:
        raise InputError(f"{where}: its command must write an image to {{output}}. Add that.")
    named = _paths([settings[key] for key in ("snakefile", "conda") if key in settings])
    named += _paths(settings.get("files", [])) + results
    for path in named:
        if not matches(path):
            raise InputError(f"{where}: {path} does not exist. Check the path.")
    return _described(
        name,
        f"{_KINDS[kinds[0]]}, from the config.",
        settings,
        settings=settings,
        inputs=(*named, *_files_named_in(settings.get("command", ""), where)),
        exports=tuple(_export(*pair, where) for pair in zip(mosaics, results, strict=True)),
    )


def _paths(value: str | list[str]) -> list[Path]:
    return [Path(text).expanduser() for text in ([value] if isinstance(value, str) else value)]


def _files_named_in(command: str, where: str) -> list[Path]:
    try:
        words = shlex.split(re.sub(r">\s*[^\s'\";|&)]+", "", command))  # less what it writes
    except ValueError as error:
        raise InputError(f"{where}: its command has {str(error).lower()}. Close it.") from error
    paths = [Path(word.rpartition("=")[2]) for word in words if len(word) < 255]  # as in --w=FILE
    return [path for path in paths if path.is_file()]


def _export(mosaics: Path, results: Path, where: str) -> Export:
    try:
        return Export(read_json(mosaics / EXPORT_RECORD), results)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{where}: {mosaics} has no readable {EXPORT_RECORD}. "
            "Name the folder that `cfabench export` wrote."
        ) from error
