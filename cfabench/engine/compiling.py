"""How a job's JAX compiles, and where it keeps what it has compiled."""

import math
import os
from functools import cache
from pathlib import Path

from cfabench.engine.speeds import LIGHT, UNKNOWN
from cfabench.io.paths import user_cache

# About four default runs. JAX reads the date of every entry whenever it adds one.
MOST_CACHED_BYTES = 10**8
# Below this, a program takes longer to compile than to run on a folder of images.
SMALL_MEGAPIXELS = 0.3
SMALL_MEGAPIXELS_IF_LIGHT = 1.0
CROP = (256, 256)  # experiments work on about this size

_THOROUGH = (
    "--xla_cpu_prefer_vector_width=512",  # where the processor has them
    "--xla_cpu_parallel_codegen_split_count=1",  # a job has one core
)
_QUICK = (
    *_THOROUGH,
    "--xla_cpu_use_fusion_emitters=false",
    "--xla_backend_optimization_level=1",
    "--xla_llvm_disable_expensive_passes=true",
    "--xla_backend_extra_options=-fast-isel=true,-disable-lsr=true",
)
# cuBLAS multiplies, as XLA would otherwise compile and time many kernels for each product.
_FOR_CUDA = "--xla_gpu_enable_triton_gemm=false"


def jax_environment(device: str, threads: int = 1) -> dict[str, str]:
    """Return the variables that JAX reads as it is imported."""
    unless_set = {
        # Jobs share a device, so none may reserve most of its memory.
        "XLA_PYTHON_CLIENT_PREALLOCATE": "false",
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    if device != "cpu":  # a GPU would round the factors of a float32 product to 11 bits
        unless_set["JAX_DEFAULT_MATMUL_PRECISION"] = "highest"
    if not os.environ.get("JAX_COMPILATION_CACHE_DIR"):  # a folder that the user names is theirs
        unless_set["JAX_COMPILATION_CACHE_MAX_SIZE"] = str(MOST_CACHED_BYTES)
    # It is the user's cache, so that a new folder of results does not compile again.
    folder = Path(os.environ.get("JAX_COMPILATION_CACHE_DIR") or user_cache() / "compiled")
    return {name: os.environ.get(name, value) for name, value in unless_set.items()} | {
        "JAX_COMPILATION_CACHE_DIR": str(folder.absolute()),
        # Callbacks into Python need the CPU platform beside the device.
        "JAX_PLATFORMS": ",".join(dict.fromkeys([device, "cpu"])),
        # With a fixed number of threads, sums round alike on any number of cores. For a GPU the
        # threads only compile.
        "PJRT_NPROC": str(threads if device == "cpu" else os.cpu_count() or threads),
        "JAX_RAISE_PERSISTENT_CACHE_ERRORS": "false",
    }


def xla_flags(size: tuple[int, ...], seconds_per_megapixel: float = UNKNOWN) -> str:
    """Return XLA's flags for images of this size, under a method of that speed.

    The quick flags compile in a third of the time, and their code runs up to a third slower. The
    two round differently, so the choice must follow from the cell alone.
    """
    small = SMALL_MEGAPIXELS_IF_LIGHT if seconds_per_megapixel <= LIGHT else SMALL_MEGAPIXELS
    return " ".join(_QUICK if math.prod(size) / 1e6 < small else _THOROUGH)


@cache
def start_xla(flags: str) -> None:
    """Start XLA with these flags for a CPU, then remove them: another program may refuse them."""
    import jax

    from cfabench.traces import keep_traces

    keep_traces(user_cache() / "traces")
    given = os.environ.get("XLA_FLAGS", "")
    device = os.environ.get("JAX_PLATFORMS", "cpu").split(",")[0]
    ours = {"cpu": flags, "cuda": _FOR_CUDA}.get(device, "")
    os.environ["XLA_FLAGS"] = f"{ours} {given}"  # the user's own come last, and so win
    try:
        jax.devices()
    finally:
        os.environ["XLA_FLAGS"] = given
