"""Reads YAML as people save and type it, and checks it against a schema."""

import codecs
import math
import re
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from cfabench.errors import InputError, unknown
from cfabench.paths import SCHEMAS

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")


class _Loader(yaml.SafeLoader):
    """YAML 1.2's scalars (1e3 is a number; 007, Y and dates are text), and no key twice."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if key.value in keys[:position]:
                problem = f"the key '{key.value}' stands twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
        return {str(key): value for key, value in super().construct_mapping(node, deep).items()}


for _tag, _pattern in {
    "null": r"(~|null|Null|NULL|)$",
    "bool": r"(true|True|TRUE|false|False|FALSE)$",
    "int": r"[-+]?(0|[1-9]\d*)$",
    "float": r"[-+]?((\d+\.\d*|\.\d+)([eE][-+]?\d+)?|\d+[eE][-+]?\d+)$",
    "merge": r"<<$",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(_pattern), None)


def read_text(path: Path) -> str:
    """Text in UTF-8, in UTF-16 with a byte order mark, or else in Windows' Latin encoding."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def parse_yaml(text: str, where: str) -> Any:
    try:
        return yaml.load(text.replace("\N{NO-BREAK SPACE}", " "), _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        fix = "Indent with spaces, not tabs." if "\\t" in problem else "Correct the YAML there."
        raise InputError(f"{where}{line}: {problem}. {fix}") from error


def read_yaml(path: Path, schema: str) -> dict[str, Any]:
    content = parse_yaml(read_text(path), str(path))
    return validated({} if content is None else content, schema, str(path))


@cache
def load_schema(name: str) -> dict[str, Any]:
    """A schema of workflow/schemas, with each `$ref` to another file written out."""

    def resolved(node: Any) -> Any:
        if not isinstance(node, dict):
            return node
        inlined = {key: resolved(value) for key, value in node.items() if key != "$ref"}
        if "$ref" not in node:
            return inlined
        return load_schema(node["$ref"].removesuffix(".schema.yaml")) | inlined

    path = SCHEMAS / f"{name}.schema.yaml"
    return resolved(parse_yaml(read_text(path), str(path)))


def validated(content: Any, schema: str, where: str) -> dict[str, Any]:
    """The content in the schema's types, or an error for the first thing that does not fit."""
    from jsonschema import Draft202012Validator
    from jsonschema.exceptions import best_match

    if not isinstance(content, dict):
        raise InputError(f"{where}: expected lines of 'key: value', with a space after the colon.")
    content = _coerced(content, load_schema(schema), where)
    error = best_match(Draft202012Validator(load_schema(schema)).iter_errors(content))
    if error is not None:
        key = ".".join(map(str, error.absolute_path))
        meaning = error.schema.get("description", "") if isinstance(error.schema, dict) else ""
        raise InputError(f"{where}: {key}{': ' * bool(key)}{error.message}. {meaning}".strip())
    return content


def _coerced(value: Any, schema: Mapping[str, Any], where: str) -> Any:
    """Read "a,b" as a list, "3" as a number and 7 as text, where the schema asks for those."""
    kinds = schema.get("type", ())
    kinds = [kinds] if isinstance(kinds, str) else kinds
    if isinstance(value, dict):
        return dict(_coerced_entries(value, schema, where))
    if "array" in kinds and value is not None:
        if isinstance(value, str) and "string" not in kinds:
            value = [part.strip() for part in value.split(",") if part.strip()]
        if isinstance(value, list) or len(kinds) == 1:
            items = value if isinstance(value, list) else [value]
            return [_coerced(item, schema.get("items", {}), where) for item in items]
    if isinstance(value, str):
        value = value.strip()
        if kinds and "string" not in kinds:
            if "boolean" in kinds:
                return _TRUTH.get(value.lower(), value)
            if _NUMBER.match(value):
                value = float(value)
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{where}: {value} is no usable number. Give a finite one.")
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "integer" in kinds and value == int(value):
            return int(value)
        if "number" in kinds:
            return float(value)
        if "string" in kinds:
            return str(value)
    return value


def _coerced_entries(
    entries: Mapping[str, Any], schema: Mapping[str, Any], where: str
) -> Iterator[tuple[str, Any]]:
    known, others = schema.get("properties", {}), schema.get("additionalProperties", {})
    for key, value in entries.items():
        if key not in known and others is False:
            raise unknown("key", key, known, where)
        if key in known and value is None:
            continue  # left empty, so the default holds
        inner = known.get(key, others if isinstance(others, dict) else {})
        yield key, _coerced(value, inner, f"{where}: {key}")
