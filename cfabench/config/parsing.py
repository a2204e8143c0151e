"""Reads YAML as it was typed, and lets a pydantic model say what each value means."""

import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar, get_args

import yaml
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from cfabench.errors import InputError, unknown
from cfabench.io.files import read_text

Item = TypeVar("Item")

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"[-+]?\d{1,100}", re.ASCII)
_LENIENT = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, str_strip_whitespace=True)
# By the first word of pydantic's name for the error.
_TYPES = {"int": "integer", "float": "number", "bool": "boolean", "string": "string"}
_TYPES |= {"list": "list", "dict": "mapping", "model": "mapping"}


class Bare(str):
    """A value typed without quotes. Only its setting can say whether 007 or no is text."""


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    problem = f"the key '{key.value}' stands twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
                key.tag = self.DEFAULT_SCALAR_TAG
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver("tag:yaml.org,2002:null", re.compile("(~|null|Null|NULL|)$"), None)
_Loader.add_implicit_resolver("tag:yaml.org,2002:merge", re.compile("<<$"), None)
_Loader.add_implicit_resolver("bare", re.compile(""), None)
_Loader.add_constructor("bare", lambda loader, node: Bare(node.value))


def parse_yaml(text: str, where: str) -> Any:
    """Return the content with every scalar as text. `validated` gives the scalars their types."""
    try:
        return yaml.load(text.replace("\N{NO-BREAK SPACE}", " "), _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        fix = "Indent with spaces, not tabs." if "\\t" in problem else "Correct the YAML there."
        raise InputError(f"{where}{line}: {problem}. {fix}") from error


def read_mapping(path: Path) -> dict[str, Any]:
    content = parse_yaml(read_text(path), str(path))
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: expected lines of 'key: value', with a space after the colon.")
    return content or {}


def as_it_looks(value: Any) -> Any:
    """Type a value that has no declared type: bare numbers, true and false are what they seem."""
    if isinstance(value, Mapping):
        return {str(key): as_it_looks(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_it_looks(item) for item in value]
    if isinstance(value, Bare):
        if value.lower() in ("true", "false"):
            return value.lower() == "true"
        if _WHOLE.fullmatch(value):
            with suppress(ValueError):
                return int(value, 0)  # base 0 leaves 007 as text
        elif _NUMBER.fullmatch(value):
            if not math.isfinite(float(value)):
                raise ValueError(f"{value} is no usable number. Give a finite one")
            return float(value)
    return os.fspath(value)[:] if isinstance(value, str | os.PathLike) else value


def texts_in(value: Any) -> list[str]:
    """Return every text in nested mappings and lists, without the mappings' keys."""
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return [text for item in value for text in texts_in(item)]
    return [value] if isinstance(value, str) else []


def _as_list(value: Any) -> Any:
    if isinstance(value, str):
        return [type(value)(part.strip()) for part in value.split(",") if part.strip()]
    return [value] if isinstance(value, int | float | os.PathLike) else value


def _as_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


Text = Annotated[str, BeforeValidator(_as_text)]
Listed = Annotated[list[Item], BeforeValidator(_as_list)]  # may be typed as a,b
Names = Annotated[Listed[Text], Field(min_length=1)]
Options = Annotated[dict[str, Any], AfterValidator(as_it_looks)]


class Model(BaseModel):
    """Settings that refuse unknown keys. A key that is left empty keeps its default."""

    model_config = _LENIENT | ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, content: Any) -> Any:
        if not isinstance(content, Mapping):
            return content
        for key in content:
            if key not in cls.model_fields:
                raise unknown("key", key, cls.model_fields)
        return {key: value for key, value in content.items() if value is not None}

    def given(self) -> dict[str, Any]:
        """Return the keys that were set, without the defaults of the others."""
        return self.model_dump(exclude_unset=True, exclude_none=True)

    def replace(self, **values: Any) -> Self:
        """Return a copy with these values, which are not checked."""
        return self.model_copy(update=values)


def validated(content: Any, kind: Any, where: str) -> Any:
    """Return the content as that type, or raise InputError for the first misfit in it."""
    try:
        return _adapter(kind).validate_python(content)
    except ValidationError as error:
        # Of a union, the member that the value came closest to says the most.
        misfit = min(error.errors(), key=lambda each: each["type"].endswith("_type"))
        keys = _keys_along(misfit["loc"], content)
        key = ".".join(keys)
        if misfit["type"] == "literal_error":
            choices = re.split(", | or ", misfit["ctx"]["expected"].replace("'", ""))
            raise unknown(key or "value", misfit["input"], choices, where) from None
        place = f"{where}: {key}" if key else where
        if isinstance(misfit.get("ctx", {}).get("error"), InputError):
            raise InputError(f"{place}: {misfit['ctx']['error']}") from None
        raise InputError(f"{place}: {_in_words(misfit)}. {_hint(kind, keys)}".strip()) from None


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    is_model = isinstance(kind, type) and issubclass(kind, Model)
    return TypeAdapter(kind, config=None if is_model else _LENIENT)


def _keys_along(location: tuple[str | int, ...], content: Any) -> list[str]:
    """Return the user's own keys in an error's location, which also names members of unions."""
    keys = []
    for step in location:
        if (isinstance(content, Mapping) and step in content) or (
            isinstance(content, list) and isinstance(step, int)
        ):
            keys.append(str(step))
            content = content[step]  # type: ignore[index]
    return keys


def _in_words(misfit: Any) -> str:
    kind, value = misfit["type"], misfit["input"]
    if kind == "missing":
        return f"'{misfit['loc'][-1]}' is missing"
    if kind == "finite_number":
        return f"{value} is no usable number. Give a finite one"
    if kind == "value_error":
        return str(misfit["ctx"]["error"])
    if kind.endswith(("too_short", "too_long")):
        return f"{value!r} is too {kind.rpartition('_')[2]}"
    if kind.endswith(("_type", "_parsing", "_from_float")) and kind.split("_")[0] in _TYPES:
        return f"{value!r} is not of type '{_TYPES[kind.split('_')[0]]}'"
    return f"{value!r} {misfit['msg'].partition(' ')[2]}"


def _hint(kind: Any, keys: list[str]) -> str:
    """Return the description of the innermost field on the way to a misfit."""
    hint = ""
    for key in keys:
        model = _model_in(kind)
        if model and key in model.model_fields:
            hint = model.model_fields[key].description or ""
            kind = model.model_fields[key].annotation
    return hint


def _model_in(kind: Any) -> type[Model] | None:
    if isinstance(kind, type) and issubclass(kind, Model):
        return kind
    return next(filter(None, map(_model_in, get_args(kind))), None)
