"""Each of our kernels beside its peer: same input, same run, and a check of equal quality."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import inputs
import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import peers
from timing import Kernel, Maker, Timing, time_apart

from cfabench import capture, metrics, reconstruct
from cfabench.imaging.bm3d import denoise
from cfabench.methods.registry import get_method

BORDER = 16  # peers differ in how they treat the frame's edge


def demosaicer(name: str, image: np.ndarray, is_public: bool) -> Kernel:
    mosaic = capture(image, "bayer")
    if is_public:
        return partial(reconstruct, mosaic, name)
    return partial(get_method(name).load(), mosaic)


def colorization(image: np.ndarray, is_public: bool) -> Kernel:
    method = get_method("colorization").load()
    mosaic = inputs.sparse_colours(image)
    if is_public:
        return partial(reconstruct, mosaic, "colorization")
    return lambda: method(mosaic)["rgb"]


def bm3d(image: np.ndarray, is_public: bool) -> Kernel:
    """Return the same call either way, since the public function is the bare kernel."""
    return partial(denoise, jnp.asarray(inputs.noisy(inputs.grey(image))), inputs.SIGMA)


def metric(name: str, image: np.ndarray, is_public: bool) -> Kernel:
    """Both images are analysed in each call, as the peers do. A run analyses a reference once."""
    pair = jnp.asarray(image), jnp.asarray(inputs.distorted(image))
    function = getattr(metrics, name)
    return partial(function if is_public else jax.jit(function), *pair)


def _cpsnr(image: np.ndarray, result: np.ndarray) -> float:
    truth = image if result.ndim == 3 else inputs.grey(image)
    return float(metrics.cpsnr(truth, result, border=BORDER))


def _itself(image: np.ndarray, result: np.ndarray) -> float:
    return float(result)


class Case(NamedTuple):
    ours: Maker  # of the bare kernel, or of the function that users call
    peer: Maker
    peer_name: str
    target: float  # the least ratio of the peer's time to ours
    tolerance: float = 0.01  # between the two qualities
    quality: Callable[[np.ndarray, np.ndarray], float] = _cpsnr


def _against_colour_demosaicing(name: str, theirs: str) -> Case:
    peer = partial(peers.colour_demosaicing, f"demosaicing_CFA_Bayer_{theirs}")
    return Case(partial(demosaicer, name), peer, "colour-demosaicing", 20)


def _against_oracle(name: str) -> Case:
    peer = partial(peers.whole_frame_filters, name)
    return Case(partial(demosaicer, name), peer, "NumPy and OpenCV", 10)


def _of_metric(name: str, peer: Maker, peer_name: str, target: float) -> Case:
    return Case(partial(metric, name), peer, peer_name, target, 0.002, _itself)


CASES = {
    "bilinear": Case(partial(demosaicer, "bilinear"), peers.opencv_bilinear, "OpenCV", 1 / 3),
    "malvar": _against_colour_demosaicing("malvar", "Malvar2004"),
    "menon": _against_colour_demosaicing("menon", "Menon2007"),
    "dlmmse": _against_oracle("dlmmse"),
    "ri": _against_oracle("ri"),
    "colorization": Case(colorization, peers.direct_solve, "SciPy's direct solve", 50),
    "bm3d": Case(bm3d, peers.bm3d_package, "the bm3d package", 4, 0.2),
    "fsim": _of_metric("fsimc", peers.piq_fsimc, "piq", 4),
    "scielab": _of_metric("scielab", peers.plain_scielab, "SciPy and colour-science", 10),
    "ssim": _of_metric("ssim", peers.skimage_ssim, "scikit-image", 10),
}


def compare(names: Iterable[str], image: np.ndarray) -> pd.DataFrame:
    rows = []
    for name in names:
        row = {"kernel": name, **_compared(CASES[name], image)}
        rows.append(row)
        if row["verdict"] in ("met", "missed"):
            print(f"{name}: {row['public_ratio']:.3g}×", flush=True)
        else:
            print(f"{name}: {row['verdict']}", flush=True)
    return pd.DataFrame(rows)


def _compared(case: Case, image: np.ndarray) -> dict[str, Any]:
    row: dict[str, Any] = {"peer": case.peer_name, "target": case.target}
    for side in ("ours", "public"):
        row |= _columns(side, time_apart(case.ours, image, side == "public"), case, image)
    try:
        row |= _columns("peer", time_apart(case.peer, image), case, image)
    except ModuleNotFoundError as error:
        return row | {"verdict": f"not compared: {error.name} is not installed"}
    ratio = row["peer_ms"] / row["ours_ms"]
    is_equal = abs(row["peer_quality"] - row["ours_quality"]) <= case.tolerance
    verdict = "met" if ratio >= case.target else "missed"
    return row | {
        "ratio": ratio,
        "public_ratio": row["peer_ms"] / row["public_ms"],
        "verdict": verdict if is_equal else "unequal quality",
    }


def _columns(side: str, timing: Timing, case: Case, image: np.ndarray) -> dict[str, float]:
    low, median, high = 1000 * np.quantile(timing.seconds, [0.25, 0.5, 0.75])
    columns = {
        "ms": median,
        "ms_spread": high - low if len(timing.seconds) > 1 else np.nan,
        "repeats": len(timing.seconds),
        "compile_seconds": timing.compile_seconds,
        "megabytes": timing.megabytes,
        "quality": case.quality(image, timing.result),
    }
    return {f"{side}_{name}": value for name, value in columns.items()}
