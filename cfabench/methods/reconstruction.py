"""Runs an algorithm, checks what it returns, and renders that as sRGB."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import partial
from operator import itemgetter
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError, MethodError
from cfabench.imaging import srgb
from cfabench.methods.registry import Method, get_method
from cfabench.mosaic import Mosaic

Planes = dict[str, jax.Array]


def reconstruct(mosaic: Mosaic, algorithm: str, /, **parameters: Any) -> jax.Array:
    """Demosaic to height x width x 3 sRGB in [0, 1], ready to score or save. Takes a batch.

    `algorithm` is a name from `cfabench list`, and `parameters` are that method's own. Its result
    gets the mosaic's colour matrix if there is one, the sRGB curve if the mosaic is linear, and
    clipping. It is not rounded.

    >>> import numpy as np
    >>> import cfabench
    >>> mosaic = cfabench.capture(np.full((16, 16, 3), [0.8, 0.4, 0.2]), "bayer")
    >>> rgb = cfabench.reconstruct(mosaic, "malvar")
    >>> rgb.shape
    (16, 16, 3)
    >>> [round(value, 3) for value in rgb[0, 0].tolist()]
    [0.8, 0.4, 0.2]
    """
    if isinstance(mosaic, Mosaic) and mosaic.is_batch:
        return jnp.stack([reconstruct(each, algorithm, **parameters) for each in _singles(mosaic)])
    method = _method_for(mosaic, algorithm, parameters)
    function = method.load()
    if method.built_in and isinstance(function, jax.stages.Wrapped) and not parameters:
        with jax.enable_x64(False):
            image = _in_one_program(function, mosaic)
        if isinstance(image, jax.core.Tracer) or not np.isnan(np.asarray(image).max()):
            return image
    return render(checked_planes(call(method, function, mosaic, parameters), mosaic)["rgb"], mosaic)


@partial(jax.jit, static_argnames="function")
def _in_one_program(function: Callable[..., Any], mosaic: Mosaic) -> jax.Array:
    """Run, check and render at once: separate passes would take longer than the fastest methods.

    What is not finite comes back as NaN, for `checked_planes` to explain.
    """
    rgb = checked_planes(function(mosaic), mosaic)["rgb"]
    return jnp.where(jnp.isfinite(rgb), render(rgb, mosaic), jnp.nan)


def reconstruct_planes(mosaic: Mosaic, algorithm: str, /, **parameters: Any) -> Planes:
    """All that the algorithm returns, not rendered: "rgb" and any further planes.

    They are on the mosaic's scale and unclipped, so one method can build on another's result.

    >>> import numpy as np
    >>> import cfabench
    >>> mosaic = cfabench.capture(np.full((16, 16, 3), 0.5), "rwb_dual")
    >>> sorted(cfabench.reconstruct_planes(mosaic, "cm1"))
    ['rgb', 'w_long', 'w_short']
    """
    if isinstance(mosaic, Mosaic) and mosaic.is_batch:
        planes = [reconstruct_planes(each, algorithm, **parameters) for each in _singles(mosaic)]
        return {name: jnp.stack([each[name] for each in planes]) for name in planes[0]}
    method = _method_for(mosaic, algorithm, parameters)
    return checked_planes(call(method, method.load(), mosaic, parameters), mosaic)


def _method_for(mosaic: Mosaic, algorithm: str, parameters: Mapping[str, Any]) -> Method:
    if not isinstance(mosaic, Mosaic):
        raise InputError("give a Mosaic, from cfabench.capture or Mosaic.from_samples.")
    method = get_method(algorithm)
    if refusal := method.refusal(mosaic.pattern):
        raise InputError(f"algorithm '{algorithm}' {refusal}, not '{mosaic.pattern.name}'.")
    method.check_parameters(parameters)
    return method


def _singles(batch: Mosaic) -> list[Mosaic]:
    return [jax.tree.map(itemgetter(n), batch) for n in range(len(batch.samples))]


def call(
    method: Method, function: Callable[..., Any], mosaic: Mosaic, parameters: Mapping[str, Any]
) -> Any:
    if not method.jitted and not isinstance(mosaic.samples, jax.core.Tracer):
        # Code outside JAX gets NumPy arrays of its own, which it may write to.
        mosaic = jax.tree.map(np.array, mosaic)
    # The shipped methods are written for float32, whatever JAX_ENABLE_X64 says.
    with jax.enable_x64(False) if method.built_in else nullcontext():
        return jax.block_until_ready(function(mosaic, **parameters))


def checked_planes(result: Any, mosaic: Mosaic, border: int = 0) -> Planes:
    """Return a method's planes. One may lack a margin of up to `border`, which is not scored."""
    planes = dict(result) if isinstance(result, Mapping) else {"rgb": result}
    if planes.get("rgb") is None:
        raise MethodError("returned no image. Return an array, or a dict with one under 'rgb'.")
    return {name: _checked(name, plane, mosaic, border) for name, plane in planes.items()}


def _in_frame(rgb: np.ndarray, shape: tuple[int, int], border: int) -> np.ndarray:
    """Return a network's result as height x width x 3, if its layout leaves no doubt."""
    rgb = rgb[0] if rgb.ndim == 4 and len(rgb) == 1 else rgb
    if rgb.ndim == 3 and len(rgb) == 3 and rgb.shape[-1] != 3:
        rgb = np.moveaxis(rgb, 0, -1)
    lacking = {full - found for full, found in zip(shape, rgb.shape, strict=False)}
    if rgb.shape[2:] != (3,) or len(lacking) > 1 or min(lacking) <= 0 or min(lacking) % 2:
        return rgb
    margin = min(lacking) // 2  # as convolutions without padding leave
    if margin > border:
        raise MethodError(
            f"returned the wrong shape: 'rgb' lacks {margin} pixels on each side. Pad its input, "
            f"or score with a border of {margin} or more."
        )
    return np.pad(rgb, [(margin, margin), (margin, margin), (0, 0)], mode="edge")


def _checked(name: str, plane: Any, mosaic: Mosaic, border: int) -> jax.Array:
    if isinstance(plane, jax.core.Tracer):
        return plane
    if hasattr(plane, "detach"):  # a PyTorch tensor
        plane = plane.detach().cpu()
        plane = plane.float() if plane.is_floating_point() else plane  # NumPy has no bfloat16
    values = np.asarray(plane)
    expected = (*mosaic.shape, 3)
    if name == "rgb" and values.shape != expected:
        plane = values = _in_frame(values, mosaic.shape, border)
    if values.shape[:2] != mosaic.shape or (name == "rgb" and values.shape != expected):
        raise MethodError(f"returned the wrong shape: '{name}' is {values.shape}, not {expected}.")
    if name == "rgb" and not jnp.issubdtype(values.dtype, jnp.floating):
        raise MethodError(
            f"returned {values.dtype} values, as on a 0-255 scale. Return floats with white at 1."
        )
    least, most = values.min(initial=0), values.max(initial=0)  # NaN, if any value is
    if not np.isfinite(least) or not np.isfinite(most):
        raise MethodError(f"returned NaN or infinity in '{name}'.")
    # Judged against the samples, since noise and overshoot pass 1 with good right.
    if name == "rgb" and most > 2:
        brightness = np.abs(np.asarray(mosaic.samples)).mean()
        if np.abs(values).mean() > 16 * brightness:
            raise MethodError(
                f"returned values up to {most:.4g}, as on a 0-255 scale. "
                "Return floats with white at 1."
            )
    return jnp.asarray(plane if isinstance(plane, jax.Array) else values, jnp.float32)


def render(rgb: jax.Array, mosaic: Mosaic) -> jax.Array:
    """Apply the one step between an algorithm and the metrics: matrix, encoding and clipping."""
    calibration = mosaic.calibration
    if "gamma" in calibration:
        return _developed(rgb, calibration["colour_matrix"], calibration["gamma"])
    return _render(rgb, calibration.get("colour_matrix"), mosaic.linear)


@jax.jit
def _developed(rgb: jax.Array, colour_matrix: jax.Array, gamma: jax.Array) -> jax.Array:
    """Return the raw protocol's way back, which clips before the matrix too."""
    light = jnp.matmul(jnp.clip(rgb, 0.0, 1.0), colour_matrix.T, precision="highest")
    return jnp.clip(light, 1e-8, 1.0) ** (1 / gamma)


@partial(jax.jit, static_argnames="linear")
def _render(rgb: jax.Array, colour_matrix: jax.Array | None, linear: bool) -> jax.Array:
    if colour_matrix is not None:
        rgb = jnp.matmul(rgb, colour_matrix.T, precision="highest")
    return jnp.clip(srgb.encode(rgb) if linear else rgb, 0.0, 1.0)
