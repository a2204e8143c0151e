"""How a job's JAX compiles, and where it keeps what it has compiled."""

import math
import os
from pathlib import Path

from cfabench.io.paths import user_cache

# About four default runs. JAX reads the date of every entry whenever it adds one.
MOST_CACHED_BYTES = 10**8
# Below this, a program takes longer to compile than to run on a folder of images.
SMALL_MEGAPIXELS = 0.3
TINY_MEGAPIXELS = 0.1  # below this, LLVM's further passes gain nothing
_WIDE_VECTORS = "--xla_cpu_prefer_vector_width=512"  # where the processor has them
_OLDER_GENERATOR = "--xla_cpu_use_fusion_emitters=false"
_FEWER_PASSES = "--xla_backend_optimization_level=1 --xla_cpu_parallel_codegen_split_count=1"


def jax_environment(device: str) -> dict[str, str]:
    """Return the variables that JAX reads as it is imported."""
    unless_set = {
        # Jobs share a device, so none may reserve most of its memory.
        "XLA_PYTHON_CLIENT_PREALLOCATE": "false",
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    if not os.environ.get("JAX_COMPILATION_CACHE_DIR"):  # a folder that the user names is theirs
        unless_set["JAX_COMPILATION_CACHE_MAX_SIZE"] = str(MOST_CACHED_BYTES)
    # It is the user's cache, so that a new folder of results does not compile again.
    folder = Path(os.environ.get("JAX_COMPILATION_CACHE_DIR") or user_cache() / "compiled")
    return {name: os.environ.get(name, value) for name, value in unless_set.items()} | {
        "JAX_COMPILATION_CACHE_DIR": str(folder.absolute()),
        # Callbacks into Python need the CPU platform beside the device.
        "JAX_PLATFORMS": ",".join(dict.fromkeys([device, "cpu"])),
        # One thread a job: sums then round alike on any number of cores.
        "PJRT_NPROC": "1",
        "JAX_RAISE_PERSISTENT_CACHE_ERRORS": "false",
    }


def xla_flags(size: tuple[int, ...]) -> str:
    """Return XLA's flags for images of this size. The user's own come last, and so win.

    XLA's older code generator takes half to three quarters of the time, and its code runs up to
    a third slower. The two round differently, so the choice must follow from the cell alone.
    """
    megapixels = math.prod(size) / 1e6
    ours = _OLDER_GENERATOR if megapixels < SMALL_MEGAPIXELS else _WIDE_VECTORS
    if megapixels < TINY_MEGAPIXELS:
        ours += f" {_FEWER_PASSES}"
    return f"{ours} {os.environ.get('XLA_FLAGS', '')}".strip()


def start_xla(size: tuple[int, ...]) -> None:
    """Start XLA with those flags, and then remove them: another program's XLA may refuse them."""
    import jax

    given = os.environ.get("XLA_FLAGS", "")
    os.environ["XLA_FLAGS"] = xla_flags(size)
    try:
        jax.devices()
    finally:
        os.environ["XLA_FLAGS"] = given
