"""The viewer's pictures: for each crop, lossless sprite sheets of results and of ΔE maps.

A page that is opened from a file can draw such a sheet, though it can fetch nothing.
"""

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from cfabench.errors import InputError
from cfabench.io.images import middle
from cfabench.io.pictures import ImageFile, truth_of
from cfabench.report.crops import Crop, choose_crops

CROP_SIZES = ((96, 128), (72, 96), (48, 64))  # rows and columns
LEAST_CROPS = 2
MOST_CROPS = 8
# What cannot be compressed takes three bytes for a colour, and under one for a level of ΔE.
MOST_BYTES_PER_PIXEL = 4
LARGEST_ERROR = 25
ERROR_LEVELS = 32
METHODS_COMPARED = 16  # so many of the best methods decide where the crops lie
FOLDER = "crops"

Result = Mapping[str, Any]  # pattern, algorithm, noise, picture, and `apart` for extra light


@dataclass(frozen=True)
class PicturedImage:
    """An image, and the results on it whose pictures were kept."""

    name: str
    truth: np.ndarray  # uint8, like the results
    results: dict[str, list[Result]]  # by noise condition, best first

    def read(self, result: Result) -> np.ndarray:
        with Image.open(result["picture"]) as picture:
            return np.asarray(picture.convert("RGB"))


def write_viewer(scenes: Sequence[Mapping[str, Any]], folder: Path, budget: int) -> dict[str, Any]:
    """Write as many crops as `budget` bytes hold, and return what the viewer's page needs."""
    images = [image for image in map(_load, scenes) if image]
    counts = [[len(results) for results in image.results.values()] for image in images]
    size, kept = allowance(max(counts, key=sum, default=[]), budget)
    by_image = [_cut(image, size, kept) for image in images[:MOST_CROPS] if kept]
    # Every image gets its first crop before any gets a second.
    in_turn = [crop for crop in chain(*zip_longest(*by_image)) if crop]
    crops: list[dict[str, Any]] = []
    for each_crop in in_turn[:MOST_CROPS]:
        entry, files = each_crop.encoded(f"{FOLDER}/{len(crops) + 1}")
        budget -= sum(map(len, files.values()))
        if budget < 0:
            break
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        crops.append(entry)
    is_cut_short = kept < max(chain(*counts), default=0)
    return {"crops": crops, "kept": kept if is_cut_short else None}


def allowance(counts: Sequence[int], budget: int) -> tuple[tuple[int, int], int]:
    """Return the size of a crop, and how many results to keep of each noise condition.

    `counts` has the number of results of each condition. The size shrinks until a few crops are
    sure to fit the budget. If none does, results are dropped until one crop fits.
    """
    for size in CROP_SIZES:
        tiles = budget // (MOST_BYTES_PER_PIXEL * math.prod(size))
        if tiles >= LEAST_CROPS * sum(counts):
            break
    kept = max(counts, default=0)
    while kept and sum(min(count, kept) for count in counts) > tiles:
        kept -= 1
    return size, kept


def error_colours() -> np.ndarray:
    """Return the colours from no error to the largest, evenly spaced in lightness."""
    from matplotlib import colormaps

    return colormaps["magma"](np.linspace(0, 1, ERROR_LEVELS), bytes=True)[:, :3]


def _load(scene: Mapping[str, Any]) -> PicturedImage | None:
    """Return a summary's scene, less the pictures that are deleted or of the wrong size."""
    image = ImageFile(**scene["image"])
    try:
        truth = np.rint(
            255 * middle(truth_of(scene["results"][0]["picture"], image)).clip(0, 1)
        ).astype(np.uint8)
    except InputError:
        return None
    results: dict[str, list[Result]] = {noise: [] for noise in scene["noise"]}
    for result in scene["results"]:
        if Path(result["picture"]).is_file():
            with Image.open(result["picture"]) as picture:
                if picture.size[::-1] == truth.shape[:2]:
                    results[result["noise"]].append(result)
    results = {noise: each for noise, each in results.items() if each}
    return PicturedImage(image.name, truth, results) if results else None


@dataclass(frozen=True)
class _CroppedResults:
    """One crop of an image, cut from each of its results."""

    image: PicturedImage
    crop: Crop
    tiles: dict[str, list[np.ndarray]]  # by noise condition

    def encoded(self, stem: str) -> tuple[dict[str, Any], dict[str, bytes]]:
        """Return the crop's entry for the page, and the content of its files by name."""
        truth = self.crop.of(self.image.truth)
        files = {f"{stem}_truth.webp": _lossless(truth)}
        sheets = []
        for number, (noise, tiles) in enumerate(self.tiles.items(), start=1):
            results = self.image.results[noise][: len(tiles)]
            columns = math.ceil(math.sqrt(len(tiles)))
            names = {kind: f"{stem}_{number}_{kind}.webp" for kind in ("picture", "error")}
            files[names["picture"]] = _lossless(_sprite_sheet(tiles, columns))
            errors = [_errors(truth, tile) for tile in tiles]
            files[names["error"]] = _lossless(_coloured(_sprite_sheet(errors, columns)))
            methods = [
                [result["pattern"], result["algorithm"], round(float(error.mean()), 2)]
                for result, error in zip(results, errors, strict=True)
            ]
            apart = [index for index, result in enumerate(results) if result.get("apart")]
            sheets.append(
                names | {"noise": noise, "columns": columns, "methods": methods, "apart": apart}
            )
        entry = {"image": self.image.name, "truth": f"{stem}_truth.webp", "sheets": sheets}
        return entry | asdict(self.crop), files


def _cut(image: PicturedImage, size: tuple[int, int], kept: int) -> list[_CroppedResults]:
    """Return the image's crops. Pictures are read one at a time, so that memory stays small."""
    leading = {
        noise: [image.read(result) for result in results[:METHODS_COMPARED]]
        for noise, results in image.results.items()
    }
    cropped = [
        _CroppedResults(image, crop, {}) for crop in choose_crops(image.truth, leading, size)
    ]
    for noise, results in image.results.items():
        for picture in map(image.read, results[:kept]):
            for each_crop in cropped:
                each_crop.tiles.setdefault(noise, []).append(each_crop.crop.of(picture).copy())
    return cropped


def _errors(truth: np.ndarray, tile: np.ndarray) -> np.ndarray:
    from cfabench.metrics import delta_e_map  # JAX is slow to import, and not every run has crops

    return np.asarray(delta_e_map(truth, tile))


def _coloured(errors: np.ndarray) -> np.ndarray:
    """Return the errors as colours, on a square-root scale that suits clean and noisy results."""
    levels = np.rint((ERROR_LEVELS - 1) * np.sqrt(np.minimum(errors / LARGEST_ERROR, 1)))
    return error_colours()[levels.astype(np.uint8)]


def _sprite_sheet(tiles: list[np.ndarray], columns: int) -> np.ndarray:
    padded = tiles + [np.zeros_like(tiles[0])] * (-len(tiles) % columns)
    return np.vstack([np.hstack(padded[n : n + columns]) for n in range(0, len(padded), columns)])


def _lossless(pixels: np.ndarray) -> bytes:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "WEBP", lossless=True, method=1, quality=10)
    return file.getvalue()
