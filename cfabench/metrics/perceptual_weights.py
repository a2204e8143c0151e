"""Gets and reads the weights of LPIPS.

The extra's packages are imported by name, so that installing them changes no other score's key.
"""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cfabench.errors import InputError
from cfabench.io import downloads

VGG_MODEL = "timm/vgg16.tv_in1k"  # torchvision's weights, on the Hugging Face Hub
_PACKAGES = ("torch", "huggingface_hub", "safetensors")


class Weights(NamedTuple):
    convolutions: list[tuple[np.ndarray, np.ndarray]]  # kernels as PyTorch has them, and biases
    heads: list[np.ndarray]  # a weight for each channel of each stage


def check_installed() -> None:
    if not all(map(find_spec, _PACKAGES)):
        raise InputError("LPIPS needs an extra. Install with: pip install 'cfabench[lpips]'")


def weight_files(backbone: str, sources: Mapping[str, str] | None = None) -> tuple[Path, Path]:
    """Return the file of the network and that of its heads, which are downloaded if need be."""
    check_installed()
    heads = _fetched("lpips", f"{backbone}.pth", sources or {})
    return _vgg() if backbone == "vgg" else _fetched("alexnet", ".pth", sources or {}), heads


@cache
def load_weights(backbone: str) -> Weights:
    return read_weights(*weight_files(backbone))


def read_weights(network: Path, heads: Path) -> Weights:
    arrays = _arrays(network, "features.")
    layers = sorted({int(name.split(".")[1]) for name in arrays})
    return Weights(
        [(arrays[f"features.{n}.weight"], arrays[f"features.{n}.bias"]) for n in layers],
        [values.ravel() for _, values in sorted(_arrays(heads, "lin").items())],
    )


def _arrays(file: Path, prefix: str) -> dict[str, Any]:
    if file.suffix == ".safetensors":
        with import_module("safetensors").safe_open(file, "numpy") as stored:
            return {n: stored.get_tensor(n) for n in stored.keys() if n.startswith(prefix)}  # noqa: SIM118
    tensors = import_module("torch").load(file, map_location="cpu", weights_only=True)
    return {n: tensor.detach().numpy() for n, tensor in tensors.items() if n.startswith(prefix)}


def _fetched(manifest: str, ending: str, sources: Mapping[str, str]) -> Path:
    (file,) = (f for f in downloads.remote_files(manifest, sources) if f.name.endswith(ending))
    if found := file.local_copy():
        return found
    if reason := downloads.obstacle([file], may_ask=True):
        raise InputError(f"LPIPS lacks its weights: {reason}. {downloads.how_to_get(manifest)}")
    downloads.fetch(file)
    return file.path


def _vgg() -> Path:
    """Ask the hub only if its cache lacks the file."""
    hub, name = import_module("huggingface_hub"), "model.safetensors"
    if isinstance(cached := hub.try_to_load_from_cache(VGG_MODEL, name), str):
        return Path(cached)
    try:
        return Path(hub.hf_hub_download(VGG_MODEL, name, local_files_only=downloads.is_offline()))
    except OSError as error:
        raise InputError(
            f"LPIPS lacks its weights: {VGG_MODEL} is not in Hugging Face's cache, and was not "
            "downloaded. Run with internet access and without CFABENCH_OFFLINE, or set HF_HOME "
            "to a cache that holds it."
        ) from error
