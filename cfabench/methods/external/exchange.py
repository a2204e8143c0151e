"""A mosaic as files, for code in any language, and its result back."""

import shutil
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from cfabench.errors import InputError, MethodError
from cfabench.io.files import atomic, read_json, write_json
from cfabench.io.images import read_pixels
from cfabench.mosaic import BY_READ, Mosaic

SUFFIX = {"tiff": ".tif", "npy": ".npy"}


def write_mosaic(mosaic: Mosaic, folder: Path, name: str, file_format: str) -> dict[str, Path]:
    """Write the planes and then the JSON that describes them. Returns the paths by role."""
    reads = {"mosaic": np.asarray(mosaic.samples)}
    if mosaic.second_read is not None:
        reads["second_read"] = np.asarray(mosaic.second_read)
    if mosaic.white_plane is not None:
        reads["white_plane"] = np.asarray(mosaic.white_plane.samples)
    black, scale = 0, 1
    if file_format == "tiff":
        # Linear samples lie below 0 and above 1, so they need an offset and a smaller scale.
        least = min(0.0, *(float(read.min()) for read in reads.values()))
        most = max(1.0, *(float(read.max()) for read in reads.values()))
        scale = 65535 if (least, most) == (0, 1) else int(65533 / (most - least))
        black = int(np.ceil(-least * scale))
        reads = {
            role: np.rint(read.astype(float) * scale + black).astype(np.uint16)
            for role, read in reads.items()
        }

    paths = {}
    for role, plane in {**reads, "channels": np.asarray(mosaic.channel_map)}.items():
        paths[role] = folder / f"{name}.{role}{SUFFIX[file_format]}"
        with atomic(paths[role]) as draft:
            if file_format == "tiff":
                tifffile.imwrite(draft, plane, photometric="minisblack", metadata=None)
            else:
                np.save(draft, plane)
    description = {
        "files": {role: path.name for role, path in paths.items()},
        "black": black,
        "scale": scale,
        "linear": mosaic.linear,
        "pattern": mosaic.pattern.name,
        "tile": "/".join(mosaic.pattern.tile) if mosaic.pattern.belongs_to("periodic") else "",
        **_calibration(mosaic),
    }
    if mosaic.white_plane is not None:
        description["white_plane"] = _calibration(mosaic.white_plane)
    paths["calibration"] = folder / f"{name}.json"
    write_json(paths["calibration"], description)
    return paths


def _calibration(mosaic: Mosaic) -> dict[str, Any]:
    return {
        "reads": list(mosaic.reads),
        "calibration": {key: np.asarray(v).tolist() for key, v in mosaic.calibration.items()},
        **{key: np.asarray(getattr(mosaic, key)).tolist() for key in BY_READ},
    }


def write_for_rule(mosaic: Mosaic, folder: Path, name: str) -> None:
    """Under the names that a rule expects. Without a second read, that file repeats the first.

    A binned plane of W takes the second read's place.
    """
    paths = write_mosaic(mosaic, folder, name, "npy")
    paths["mosaic"].replace(first := folder / f"{name}.npy")
    description = read_json(paths["calibration"])
    description["files"]["mosaic"] = first.name
    second = folder / f"{name}.second_read.npy"
    if "white_plane" in paths:
        description["files"]["white_plane"] = paths["white_plane"].replace(second).name
    elif "second_read" not in paths:
        shutil.copyfile(first, second)
    write_json(paths["calibration"], description)


def read_result(path: Path) -> np.ndarray:
    """Integers are scaled by their type; floats are checked like any method's."""
    try:
        pixels = read_pixels(path)
    except InputError as error:
        raise MethodError(f"left no readable image: {error}") from error
    if pixels.dtype.kind == "u" and pixels.dtype.itemsize <= 2:
        return pixels.astype(np.float32) / np.float32(np.iinfo(pixels.dtype).max)
    return pixels
