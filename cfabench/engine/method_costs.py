"""What a method costs on one mosaic: its parameters, its arithmetic and its CPU time.

PyTorch is looked up only if the method has imported it, so that it is in no other method's key.
"""

import math
import resource
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import jaxprs_in_params

from cfabench.engine.jobs import MethodChoice
from cfabench.engine.supervisor import Clock
from cfabench.methods.reconstruction import call
from cfabench.methods.registry import get_method
from cfabench.mosaic import Mosaic

MOST_TIMINGS = 5
ENOUGH_SECONDS = 1.0
# Each counts once for every value that it makes or, in a reduction, takes.
_BY_OUTPUT = {
    "abs", "add", "add_any", "cos", "cumsum", "div", "erf", "exp", "integer_pow", "log", "log1p",
    "logistic", "max", "min", "mul", "neg", "pow", "rsqrt", "sin", "sqrt", "square", "sub", "tanh",
}  # fmt: skip
_BY_INPUT = {"reduce_max", "reduce_min", "reduce_prod", "reduce_sum"}
_UNCOUNTABLE = {"while", "pure_callback", "io_callback", "ffi_call"}
_WITH_WEIGHTS = ("conv", "linear")  # how the names of PyTorch's functions start


def method_costs(
    choice: MethodChoice,
    run: Callable[[], Any],
    mosaic: Mosaic,
    parameters: Mapping[str, Any],
    clock: Clock,
) -> dict[str, float]:
    """Return the costs of a method that has already run once. What cannot be known is NaN."""
    costs = dict.fromkeys(("parameters", "gflop", "cpu_seconds"), math.nan)
    if choice.external is None or choice.external.command:
        costs["cpu_seconds"] = _cpu_seconds(run, clock)
    if choice.external is not None:
        return costs

    method = get_method(choice.name)
    counts = None
    # A method may do what a counter cannot follow, such as to hand a traced array to NumPy.
    if "torch" in sys.modules and not method.built_in:
        with clock(), suppress(Exception):
            counts = _in_pytorch(run)
    if counts is None:
        with clock(), suppress(Exception):
            counts = _in_jax(lambda each: call(method, method.load(), each, parameters), mosaic)
    if counts is not None:
        is_designed = method.built_in and not method.trained_on  # its constants are filters' taps
        costs |= {"parameters": 0 if is_designed else counts[0], "gflop": counts[1] / 1e9}
    return costs


def _cpu_seconds(run: Callable[[], Any], clock: Clock) -> float:
    """Return the least of a few timings, on one thread."""

    def used() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    timings: list[float] = []
    with ExitStack() as stack:
        if torch := sys.modules.get("torch"):  # its idle threads would spin
            stack.callback(torch.set_num_threads, torch.get_num_threads())
            torch.set_num_threads(1)
        while len(timings) < MOST_TIMINGS and sum(timings) < ENOUGH_SECONDS:
            with clock():
                start = used()
                run()
                timings.append(used() - start)
    return min(timings)


def _in_pytorch(run: Callable[[], Any]) -> tuple[float, float] | None:
    """Return the parameters and operations of a call, or None if PyTorch has no part in it."""
    torch = sys.modules["torch"]
    found: dict[int, Any] = {}  # by their memory, which the tensors keep in use

    def note(tensors: Any) -> None:
        found.update({each.data_ptr(): each for each in tensors if torch.is_tensor(each)})

    def watch(_: Any, function: Any, types: Any, values: Any = (), keywords: Any = None) -> Any:
        with torch._C.DisableTorchFunction():
            note(each for each in values if isinstance(each, torch.nn.Parameter))
            if not calls and getattr(function, "__name__", "").startswith(_WITH_WEIGHTS):
                note(values[1:3])
        return function(*values, **(keywords or {}))

    def enter(module: Any, _: Any) -> None:
        calls.append(module)
        note(module.parameters())

    calls: list[Any] = []  # of modules, which know their own parameters
    watcher = type("Watcher", (torch.overrides.TorchFunctionMode,), {"__torch_function__": watch})
    counter = import_module("torch.utils.flop_counter").FlopCounterMode(display=False)
    with torch.nn.modules.module.register_module_forward_pre_hook(enter), counter, watcher():
        run()
    operations = counter.get_total_flops()
    return (sum(each.numel() for each in found.values()), operations) if found else None


def _in_jax(function: Callable[[Mosaic], Any], mosaic: Mosaic) -> tuple[float, float]:
    """Return the floats that a call does not get from its mosaic, and its operations."""
    traced = jax.make_jaxpr(function)(mosaic)
    arrays = {id(each): each for each in _constants(traced)}.values()
    floats = (each for each in arrays if np.ndim(each) and jnp.issubdtype(each.dtype, jnp.floating))
    return sum(each.size for each in floats), _operations(traced.jaxpr)


def _constants(traced: Any) -> Iterator[Any]:
    yield from getattr(traced, "consts", ())
    for equation in traced.eqns:
        for value in equation.params.values():
            for inner in value if isinstance(value, tuple) else [value]:
                if hasattr(inner, "eqns"):
                    yield from _constants(inner)


def _operations(jaxpr: Any) -> float:
    """Count by the traced program. XLA's own count takes a loop's body once."""
    total = 0.0
    for equation in jaxpr.eqns:
        name, settings = equation.primitive.name, equation.params
        inner = [_operations(each) for each in jaxprs_in_params(settings)]
        if name in _UNCOUNTABLE:
            return math.nan
        if inner:
            total += float(np.max(inner)) * settings.get("length", 1)
        elif equation.outvars and jnp.issubdtype(equation.outvars[0].aval.dtype, jnp.inexact):
            total += _of_primitive(equation)
    return total


def _of_primitive(equation: Any) -> float:
    name, settings = equation.primitive.name, equation.params
    inputs, size = [each.aval for each in equation.invars], equation.outvars[0].aval.size
    if name == "dot_general":
        (contracted, _), _ = settings["dimension_numbers"]
        return 2 * size * math.prod(inputs[0].shape[axis] for axis in contracted)
    if name == "conv_general_dilated":
        outputs = inputs[1].shape[settings["dimension_numbers"].rhs_spec[0]]
        return 2 * size * inputs[1].size / outputs / math.prod(settings["lhs_dilation"])
    if name == "fft":
        return 5 * size * math.log2(math.prod(settings["fft_lengths"]))
    if name.startswith("reduce_window"):
        return size * math.prod(settings["window_dimensions"])
    if name in _BY_INPUT:
        return inputs[0].size
    return size if name in _BY_OUTPUT else 0
