"""Users' metrics: files in ./metrics/, which are read as algorithms are."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np

from cfabench import metrics
from cfabench.errors import InputError, MethodError, unknown
from cfabench.metrics.names import COSTS, FURTHER_METRICS, METRICS, MetricInfo
from cfabench.plugins.declarations import Declaration, check_files, declarations, sources_in
from cfabench.plugins.imports import import_file, own_imports

Function = TypeVar("Function", bound=Callable[..., Any])

FOLDER = Path("metrics")


def metric(
    *,
    name: str,
    better: Literal["higher", "lower"],
    title: str = "",
    unit: str = "",
    digits: int = 4,
    files: Sequence[str] = (),
) -> Callable[[Function], Function]:
    """Declare `function(reference, test)` a metric. It returns one number.

    Both images are NumPy arrays of height x width x 3, in sRGB on [0, 1], without the border.
    The arguments are read from the source without running it, so they must be literals.

    name: what tables and commands call it.
    better: which way a ranking runs.
    title, unit, digits: for tables. The title is the name by default.
    files: weights and the like, relative to its file. Its scores are stored by their content.

    Commands find it by name once it is in a file in ./metrics/.

    >>> import numpy as np
    >>> import cfabench
    >>> @cfabench.metric(name="mae", better="lower")
    ... def mae(reference, test):
    ...     return abs(reference - test).mean()
    >>> float(mae(np.zeros((16, 16, 3)), np.full((16, 16, 3), 0.25)))
    0.25
    """
    return lambda function: function


@dataclass(frozen=True)
class Metric:
    declared: Declaration

    @property
    def info(self) -> MetricInfo:
        traits = self.declared.traits
        return MetricInfo(
            str(traits.get("title") or self.declared.name),
            str(traits.get("unit", "")),
            traits.get("better") == "higher",
            int(traits.get("digits", 4)),
        )

    def score(self, reference: Any, test: Any, border: int = 0) -> float:
        declared = self.declared
        if declared.function is None:
            raise MethodError(declared.broken)
        check_files(declared.file, declared.traits.get("files", ()))
        inner = slice(border, -border or None)
        images = [np.clip(np.asarray(i, np.float32)[inner, inner], 0, 1) for i in (reference, test)]
        with own_imports(declared.file.parent):
            module = import_file(f"cfabench_metric_{declared.file.stem}", declared.file)
            value = getattr(module, declared.function.name)(*images)
        try:
            number = float(value.item() if hasattr(value, "item") else value)
        except (TypeError, ValueError, RuntimeError):
            raise MethodError(f"returned {type(value).__name__}. Return one number.") from None
        if math.isnan(number):
            raise MethodError("returned NaN.")
        return number


@dataclass(frozen=True)
class BuiltIn:
    """A shipped metric by itself, to be used as a user's is."""

    name: str
    info: MetricInfo

    def score(self, reference: Any, test: Any, border: int = 0, **options: Any) -> float:
        return float(getattr(metrics, self.name)(reference, test, border=border, **options))


def all_metrics() -> dict[str, Metric | BuiltIn]:
    shipped = {name: BuiltIn(name, info) for name, info in (METRICS | FURTHER_METRICS).items()}
    return {**shipped, **own_metrics()}


def named_metrics(names: Sequence[str], where: str = "metrics") -> dict[str, Metric | BuiltIn]:
    known = all_metrics()
    for name in names:
        if name not in known:
            raise unknown("metric", name, [*known, *(COSTS if where == "metrics" else ())], where)
    return {name: known[name] for name in names}


def metrics_and_costs(names: Sequence[str] | None) -> tuple[list[str], list[str]]:
    """Return the two kinds of name that the setting `metrics` may hold."""
    unique = list(dict.fromkeys(names or ()))
    costs = [name for name in unique if name in COSTS and name not in own_metrics()]
    return [name for name in unique if name not in costs], costs


def own_metrics() -> dict[str, Metric]:
    """Return the user's metrics by name. Each wins over a shipped one of its name."""
    found = declarations(sources_in(FOLDER.resolve()), metric, _check)
    return {name: Metric(declared) for name, declared in found.items()}


def _check(traits: dict[str, Any]) -> None:
    if "better" not in traits:
        raise InputError('@metric: \'better\' is missing. Give "higher" or "lower".')
    if traits["better"] not in ("higher", "lower"):
        raise unknown("value of better", traits["better"], ["higher", "lower"], "@metric")
    if traits.get("digits", 4) not in range(13):
        raise InputError("@metric: give digits as a whole number from 0 to 12.")
