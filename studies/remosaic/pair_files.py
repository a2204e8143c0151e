"""Finds and reads the challenge's files: SCENE.bin, SCENE.xml and SCENE_24db.bin and the like."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from cfabench.errors import InputError
from cfabench.raw.dumps import read_mipi
from cfabench.raw.remosaic import MIPI

from .challenge import Colour

LAYOUT = (
    "A scene is its true Bayer frame SCENE.bin, its SCENE.xml, and inputs such as SCENE_24db.bin, "
    "in any subfolders."
)


class SceneFiles(NamedTuple):
    """One scene's true Bayer frame, its colour, and its noisy inputs."""

    name: str
    truth: Path
    colour: Colour
    inputs: dict[int, Path]  # by their gain in dB


def find_scenes(folder: Path) -> tuple[list[SceneFiles], int]:
    """Return the scenes, and how many more have no true frame, as in the challenge's test set."""
    if not folder.is_dir():
        raise InputError(f"{folder}: is no folder. Give the one that holds the pairs. {LAYOUT}")
    files: dict[str, Path] = {}
    inputs: dict[str, dict[int, Path]] = defaultdict(dict)
    for path in sorted(folder.rglob("[!.]*")):
        if path.suffix.lower() not in (".bin", ".xml"):
            continue
        if files.setdefault(path.name.lower(), path) != path:
            raise InputError(f"{files[path.name.lower()]} and {path} have one name. Move one out.")
        if parts := re.fullmatch(r"(.+)_(\d+)db\.bin", path.name.lower()):
            inputs[parts[1]][int(parts[2])] = path
    scenes = []
    for name in sorted(name for name in inputs if f"{name}.bin" in files):
        if f"{name}.xml" not in files:
            raise InputError(f"{folder}: has no {name}.xml, with that scene's colour. {LAYOUT}")
        colour = read_colour(files[f"{name}.xml"])
        by_gain = dict(sorted(inputs[name].items()))
        scenes.append(SceneFiles(name, files[f"{name}.bin"], colour, by_gain))
    if not scenes:
        raise InputError(f"{folder}: holds no input with its true frame. {LAYOUT}")
    return scenes, len(inputs) - len(scenes)


def read_colour(path: Path) -> Colour:
    names = ["r_gain", "b_gain", *(f"ccm_{row}{column}" for row in "012" for column in "012")]
    fix = "It needs positive r_gain and b_gain, and the numbers ccm_00 to ccm_22."
    try:
        root = ElementTree.parse(path).getroot()
        red, blue, *matrix = values = [float(root.findtext(name, "nan")) for name in names]
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error}). {fix}") from error
    if not np.isfinite(values).all() or min(red, blue) <= 0:
        raise InputError(f"{path}: a value is missing or out of range. {fix}")
    return Colour(np.array([red, 1.0, blue]), np.reshape(matrix, (3, 3)))


def read_counts(path: Path, shape: tuple[int, ...] = ()) -> np.ndarray:
    """Return a frame's counts. If `shape` is given, it is that of the scene's true frame."""
    counts = read_mipi(path).counts
    if counts.max() > MIPI.white:
        raise InputError(f"{path}: holds samples up to {counts.max()}. Give 10-bit frames.")
    if shape and counts.shape != shape:
        raise InputError(
            f"{path}: is {counts.shape[1]} x {counts.shape[0]}, and its true frame is "
            f"{shape[1]} x {shape[0]}. Give frames of one size."
        )
    return counts
