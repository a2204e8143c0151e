"""Data sets of images: named ones, the stand-in `samples`, and users' folders."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

from cfabench import downloads
from cfabench.config import TOOLS
from cfabench.errors import InputError, unknown
from cfabench.files import digest, read_json, sha256, write_json
from cfabench.images import SUFFIXES, ImageFile, read_image, read_size
from cfabench.paths import SCRATCH

SAMPLES_SUMMARY = "4 freely licensed photographs that scikit-image ships, cut to 448 x 288"
SAMPLES_NOTICE = (
    "Data set 'samples': four photographs from scikit-image in place of Kodak. "
    "Not comparable with published figures."
)
# Public domain (NASA, SpaceX) and CC0. One size for all, so that each method compiles once.
_SAMPLES = ("astronaut.png", "chelsea.png", "coffee.png", "rocket.jpg")
_SAMPLES_CROP = (288, 448)


@dataclass(frozen=True)
class Dataset:
    name: str
    images: tuple[ImageFile, ...]
    remote: tuple[downloads.RemoteFile, ...] = ()  # where its files come from, if it is named
    fallback_reason: str = ""  # why it stands in for Kodak


def named_datasets() -> dict[str, str]:
    """Each name with its summary."""
    entries = downloads.manifests().items()
    named = {name: f"{row['summary']} ({row['credit']})" for name, row in entries if row["images"]}
    return named | {"samples": SAMPLES_SUMMARY}


def get_dataset(wanted: str | None, sources: Mapping[str, str], *, for_real: bool) -> Dataset:
    """By name or folder; with neither, Kodak if it is to be had and else `samples`.

    Only `for_real` is a source asked, or an image decoded beyond its header.
    """
    name = (wanted or "kodak").lower()
    if name == "samples":
        return _samples()
    if name not in named_datasets():
        return _folder(_find_folder(str(wanted)), for_real)
    files = downloads.remote_files(name, sources)
    if reason := downloads.obstacle(files, may_ask=for_real):
        message = f"{name} is not to be had: {reason}. {downloads.how_to_get(name)}"
        if wanted:
            raise InputError(message)
        return replace(_samples(), fallback_reason=message)
    rows = downloads.manifests()[name]["files"]
    images = [
        ImageFile(file.path.stem, str(file.path), file.sha256, tuple(rows[file.name]["size"]))
        for file in files
    ]
    return Dataset(name, tuple(images), tuple(files))


def subset(
    images: Sequence[ImageFile], count: int | None, crop: Sequence[int] | None
) -> tuple[ImageFile, ...]:
    """At most `count` images, evenly spread, each cut to at most `crop`."""
    if count and count < len(images):
        images = [images[(2 * n + 1) * len(images) // (2 * count)] for n in range(count)]
    return tuple(image.cropped(crop) if crop else image for image in images)


def _samples() -> Dataset:
    package = find_spec("skimage")
    if package is None or package.origin is None:
        raise InputError("the data set 'samples' comes with scikit-image. Install that package.")
    paths = [Path(package.origin).parent / "data" / name for name in _SAMPLES]
    images = [ImageFile(path.stem, str(path), sha256(path), read_size(path)) for path in paths]
    return Dataset("samples", subset(images, None, _SAMPLES_CROP))


def _find_folder(wanted: str) -> Path:
    folder = Path(wanted).expanduser()
    mirror = os.environ.get("CFABENCH_MIRROR")
    for candidate in (folder, *([Path(mirror) / folder] if mirror else [])):
        if candidate.is_dir():
            return candidate
    if folder.exists():
        raise InputError(f"{folder}: is a file. Give the folder that holds the images.")
    raise InputError(f"{unknown('data set', wanted, named_datasets())} Nor is there such a folder.")


def image_paths(folder: Path, suffixes: Sequence[str] = SUFFIXES) -> dict[str, Path]:
    """A folder's images by stem, in natural order. Other files and subfolders are passed over."""
    paths: dict[str, Path] = {}
    for path in sorted(folder.iterdir(), key=_natural_order):
        if path.name.startswith(".") or path.suffix.lower() not in suffixes or path.is_dir():
            continue
        stem = os.fsencode(path.stem).decode(errors="replace")
        if stem in paths:
            raise InputError(
                f"{paths[stem]} and {path} would both be the image '{stem}'. Rename or remove one."
            )
        paths[stem] = path
    if not paths:
        raise InputError(
            f"{folder}: holds no images ({', '.join(suffixes)}). Subfolders are not searched: "
            "name the folder that the images are in."
        )
    return paths


def _natural_order(path: Path) -> list[tuple[str, int]]:
    return [(text, int(number or -1)) for text, number in re.findall(r"(\D*)(\d*)", path.name)]


def _folder(folder: Path, for_real: bool) -> Dataset:
    # What was found out about each file, so that it is read once and not on every run.
    notes_file = SCRATCH / "folders" / f"{digest(str(folder.resolve()))}.json"
    notes = read_json(notes_file) if notes_file.is_file() else {}
    images, current = [], {}
    for stem, path in image_paths(folder).items():
        status = path.stat() if path.exists() else path.lstat()
        version = f"{path.name} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        if version in notes:
            checksum, size = notes[version]
        else:
            size = read_image(path).shape[:2] if for_real else read_size(path, upright=True)
            checksum = sha256(path)
        current[version] = checksum, size
        images.append(ImageFile(stem, str(path), checksum, tuple(size)))
    if for_real and current.keys() != notes.keys():
        write_json(notes_file, current)
    return Dataset(_folder_name(folder, images), tuple(images))


def _folder_name(folder: Path, images: Sequence[ImageFile]) -> str:
    """The folder's own name, unless Snakemake cannot take it or it would pass for other data."""
    name = os.fsencode(folder.name.strip(".") or folder.resolve().name).decode(errors="replace")
    name = re.sub(r"[{}\\\x00-\x1f]", "_", name).strip() or "images"
    if name.lower() not in (*named_datasets(), "quick", "reference", "verify", *TOOLS):
        return name
    rows = downloads.manifests().get(name, {}).get("files", {})
    genuine = {Path(file).stem: row["sha256"] for file, row in rows.items()}
    return name if genuine == {image.name: image.sha256 for image in images} else f"{name}_folder"
