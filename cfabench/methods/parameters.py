"""The type that a method's signature gives each parameter, as a schema for typed values."""

import ast
from typing import Any

from cfabench.errors import InputError
from cfabench.io.settings import TRUTH, Bare, Schema, kinds_of, validated
from cfabench.plugins import literal

# A float keeps a whole number as it was typed, so that its row is `tau=25`.
_KINDS = {
    "bool": ["boolean"],
    "int": ["integer"],
    "float": ["number"],
    "None": ["null"],
    **{name: ["string"] for name in ("str", "Path", "PathLike")},
    **{name: ["array"] for name in ("list", "tuple", "Sequence", "List", "Tuple")},
}


def schema_of(annotation: ast.expr | None, default: Any) -> dict[str, Any]:
    """By the annotation, or else by the default. Empty where neither says."""
    schema = _annotated(annotation)
    if not schema and default is not None:
        # Without an annotation, `gain=1` does not rule out 0.5.
        name = "float" if type(default) is int else type(default).__name__
        schema = {"type": [*_KINDS[name], "null"]} if name in _KINDS else {}
    if schema and default is None:
        schema["type"] = list(dict.fromkeys([*schema["type"], "null"]))
    return schema


def typed(value: Any, schema: Schema, where: str) -> Any:
    kinds = kinds_of(schema)
    if not kinds and isinstance(value, Bare) and value.lower() in TRUTH.keys() - {"true", "false"}:
        raise InputError(
            f"{where}: {value} could be text or a truth value. Write true or false, put it in "
            "quotes, or annotate the parameter."
        )
    result = validated(value, schema, where)
    is_whole = isinstance(result, float) and str(value).strip().lstrip("+-").isdigit()
    return int(result) if is_whole else result


def values_of(value: Any, schema: Schema) -> list[Any]:
    """Those of a sweep. Where text is no value, they may be typed as a,b."""
    kinds = set(kinds_of(schema))
    if isinstance(value, str) and kinds and not kinds & {"string", "array"}:
        return value.split(",")
    return value if isinstance(value, list) else [value]


def _annotated(node: ast.expr | None) -> dict[str, Any]:
    match node:
        case ast.Constant(value=str(text)):
            try:
                return _annotated(ast.parse(text, mode="eval").body)
            except SyntaxError:
                return {}
        case ast.BinOp(left, ast.BitOr(), right):
            return _either([_annotated(left), _annotated(right)])
        case ast.Subscript(generic, inner):
            name = ast.unparse(generic).split(".")[-1]
            parts = inner.elts if isinstance(inner, ast.Tuple) else [inner]
            if name == "Literal":
                choices = list(map(literal, parts))
                kinds = [schema_of(ast.Name(type(c).__name__), c) for c in choices]
                return _either(kinds) and _either(kinds) | {"enum": choices}
            members = [_annotated(part) for part in parts if ast.unparse(part) != "..."]
            if name in ("Optional", "Union"):
                return _either(members + [{"type": ["null"]}] * (name == "Optional"))
            is_list = _KINDS.get(name) == ["array"]
            return {"type": ["array"], "items": _either(members)} if is_list else {}
    name = ast.unparse(node).split(".")[-1] if node else ""
    return {"type": _KINDS[name]} if name in _KINDS else {}


def _either(schemas: list[dict[str, Any]]) -> dict[str, Any]:
    if not schemas or not all(schemas):
        return {}
    kinds = list(dict.fromkeys(kind for schema in schemas for kind in schema["type"]))
    items = {key: schema[key] for schema in schemas for key in schema if key == "items"}
    return {"type": kinds, **items}
