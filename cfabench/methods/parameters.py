"""Gives a typed value the type that a method's signature asks for, without running its file."""

import ast
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from cfabench.config.parsing import Bare, Listed, as_it_looks, validated
from cfabench.errors import InputError
from cfabench.plugins.declarations import literal

Types = tuple[Any, ...]  # those that a parameter takes; empty where its signature does not say

_UNTYPED = Annotated[Any, AfterValidator(as_it_looks)]
_SCALARS: dict[str, Any] = {
    "bool": bool,
    "int": int,
    "float": float,
    "None": None,
    "NoneType": None,
}
_SCALARS |= {"str": str, "Path": str, "PathLike": str}
_LISTS = ("list", "tuple", "Sequence", "List", "Tuple")


def types_of(annotation: ast.expr | None, default: Any) -> Types:
    """Return the types that the annotation allows, or else those that the default suggests."""
    if types := _annotated(annotation):
        return (*types, None) if default is None else types
    # Without an annotation, `gain=1` does not rule out 0.5.
    name = "float" if type(default) is int else type(default).__name__
    types = () if default is None else _annotated(ast.Name(name))
    return (*types, None) if types else ()


def typed(value: Any, types: Types, where: str) -> Any:
    if not types and isinstance(value, Bare) and value.lower() in ("yes", "no", "on", "off"):
        raise InputError(
            f"{where}: {value} could be text or a truth value. Write true or false, put it in "
            "quotes, or annotate the parameter."
        )
    if value is None and None in types:
        return None
    if str in types and isinstance(value, str) and not isinstance(value, Bare):
        return value
    # Text takes any value, so it is tried last. A truth value would take the numbers 0 and 1.
    errors = []
    for kind in sorted(filter(None, types), key=lambda k: (k is str, k is bool)) or [_UNTYPED]:
        try:
            result = validated(value, kind, where)
        except InputError as error:
            errors.append(error)
            continue
        # A float keeps a whole number as it was typed, so that its row is `tau=25`.
        is_whole = isinstance(result, float) and str(value).strip().lstrip("+-").isdigit()
        return int(result) if is_whole else result
    raise errors[0]


def values_of(value: Any, types: Types) -> list[Any]:
    """Return the values of a sweep. They may be typed as a,b where that is no value itself."""
    if isinstance(value, str) and types and set(types) <= {bool, int, float, None}:
        return value.split(",")
    return value if isinstance(value, list) else [value]


def _annotated(node: ast.expr | None) -> Types:
    match node:
        case ast.Constant(value=str(text)):
            try:
                return _annotated(ast.parse(text, mode="eval").body)
            except SyntaxError:
                return ()
        case ast.BinOp(left, ast.BitOr(), right):
            return _either([left, right])
        case ast.Subscript(generic, inner):
            name = ast.unparse(generic).split(".")[-1]
            parts = inner.elts if isinstance(inner, ast.Tuple) else [inner]
            if name == "Literal":
                return (_one_of(tuple(map(literal, parts))),)
            members = _either([part for part in parts if ast.unparse(part) != "..."])
            if name in _LISTS:
                return (_list_of(members),)
            if name == "Optional" and members:
                return (*members, None)
            return members if name == "Union" else ()
    name = ast.unparse(node).split(".")[-1] if node else ""
    if name in _LISTS:
        return (_list_of(()),)
    return (_SCALARS[name],) if name in _SCALARS else ()


def _either(nodes: list[ast.expr]) -> Types:
    members = [_annotated(node) for node in nodes]
    return tuple(dict.fromkeys(kind for each in members for kind in each)) if all(members) else ()


def _list_of(members: Types) -> Any:
    item = members[0] if len(members) == 1 else _UNTYPED
    return Listed[item]  # type: ignore[valid-type]


def _one_of(choices: tuple[Any, ...]) -> Any:
    by_text = {str(choice).lower(): choice for choice in choices}

    def chosen(value: Any) -> Any:
        return value if value in choices else by_text.get(str(value).lower(), value)

    return Annotated[Literal[choices], BeforeValidator(chosen)]
