"""Data sets of images: named ones, the stand-in `samples`, and users' folders."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

from cfabench.errors import InputError, unknown
from cfabench.io import downloads
from cfabench.io.decoding import warn
from cfabench.io.files import digest, read_stored, sha256, write_json
from cfabench.io.images import SUFFIXES, read_size
from cfabench.io.paths import RESULTS, SCRATCH, TOOLS
from cfabench.io.pictures import ImageFile, read_picture
from cfabench.upgrade import upgrade

SAMPLES_SUMMARY = "4 freely licensed photographs that scikit-image ships, cut to 448 x 288"
SAMPLES_NOTICE = (
    "Data set 'samples': four photographs from scikit-image in place of Kodak. "
    "Not comparable with published figures."
)
# Public domain (NASA, SpaceX) and CC0. One size for all, so that each method compiles once.
_SAMPLES = ("astronaut.png", "chelsea.png", "coffee.png", "rocket.jpg")
_SAMPLES_CROP = (288, 448)
_SOURCE = ".source.json"
_MOST_WARNINGS = 3


@dataclass(frozen=True)
class Dataset:
    name: str
    images: tuple[ImageFile, ...]
    remote: tuple[downloads.RemoteFile, ...] = ()  # where its files come from, if it is named
    remark: str = ""  # why it stands in for Kodak, is in doubt, or is not named as its folder


def named_datasets() -> dict[str, str]:
    """Return the summary of each data set that has a name."""
    entries = downloads.manifests().items()
    named = {name: f"{row['summary']} ({row['credit']})" for name, row in entries if row["images"]}
    return named | {"samples": SAMPLES_SUMMARY}


def listed_datasets(wanted: str | Sequence[str] | None) -> Sequence[str | None]:
    """Return the data sets that the setting `dataset` lists, or [None] for the default.

    Commas separate the names, unless the whole text is the name of a folder.
    """
    if not isinstance(wanted, str):
        return wanted or [None]
    with suppress(InputError, OSError):
        _find_folder(wanted)
        return [wanted]
    names = wanted[1:-1] if wanted[0] + wanted[-1] == "[]" else wanted
    return [name for part in names.split(",") if (name := part.strip(" '\""))] or [wanted]


def title_of(name: str) -> str:
    """Return a data set's name as a paper would write it."""
    return downloads.manifests().get(name, {}).get("title", name)


def get_dataset(
    wanted: str | None,
    sources: Mapping[str, str],
    *,
    for_real: bool,
    claim: bool = True,
    encoding: str = "srgb",
) -> Dataset:
    """Return the data set of a name or folder. The default is Kodak if available, else `samples`.

    Unless `for_real`, as in a dry run, no server is asked and only the images' headers are read.
    With `claim`, a folder is given a name under results/ that no other folder has. `encoding` is
    that of a folder's images.
    """
    name = (wanted or "kodak").lower()
    if name == "samples":
        return _samples()
    if name not in named_datasets():
        folder = _find_folder(str(wanted))
        dataset = _folder(folder, for_real)
        if encoding == "linear":
            images = tuple(replace(image, is_linear=True) for image in dataset.images)
            dataset = replace(dataset, images=images)
        is_own = claim and dataset.name not in named_datasets()
        return _with_own_results(dataset, folder, for_real) if is_own else dataset
    files = downloads.remote_files(name, sources)
    if reason := downloads.obstacle(files, may_ask=for_real):
        message = f"{name} is not available: {reason}. {downloads.how_to_get(name)}"
        if wanted:
            raise InputError(message)
        return replace(_samples(), remark=message)
    return published_dataset(name, sources)


def published_dataset(name: str, sources: Mapping[str, str] | None = None) -> Dataset:
    """Return a named data set as its manifest describes it, whether or not its files are here."""
    files = downloads.remote_files(name, sources or {})
    rows = downloads.manifests()[name]["files"]
    images = [
        ImageFile(file.path.stem, str(file.path), file.sha256, tuple(rows[file.name]["size"]))
        for file in files
    ]
    return Dataset(name, tuple(images), tuple(files))


def subset(
    images: Sequence[ImageFile], count: int | None, crop: Sequence[int] | None
) -> tuple[ImageFile, ...]:
    """Return at most `count` images, evenly spread, each cut to at most `crop`."""
    if count and count < len(images):
        images = [images[(2 * n + 1) * len(images) // (2 * count)] for n in range(count)]
    return tuple(image.cropped(crop) if crop else image for image in images)


def _samples() -> Dataset:
    # The package's list of files is searched, because their folder differs between its versions.
    try:
        shipped = {file.name: file for file in metadata.files("scikit-image") or ()}
        paths = [Path(shipped[name].locate()).resolve() for name in _SAMPLES]
    except (metadata.PackageNotFoundError, KeyError):
        raise InputError("the data set 'samples' comes with scikit-image. Install it.") from None
    images = [ImageFile(path.stem, str(path), sha256(path), read_size(path)) for path in paths]
    return Dataset("samples", subset(images, None, _SAMPLES_CROP))


def _find_folder(wanted: str) -> Path:
    folder = Path(wanted).expanduser()
    if folder.is_dir():
        return folder
    mirror = os.environ.get("CFABENCH_MIRROR")
    if mirror and (mirror / folder).is_dir():
        return mirror / folder
    if folder.exists():
        raise InputError(f"{folder}: is a file. Give the folder that holds the images.")
    raise InputError(f"{unknown('data set', wanted, named_datasets())} Nor is there such a folder.")


def image_paths(folder: Path, suffixes: Sequence[str] = SUFFIXES) -> dict[str, Path]:
    """Return a folder's images by stem, in natural order, skipping other files and subfolders."""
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
    # Each file's checksum, size and warnings are cached, so that it is not decoded on every run.
    cache_file = SCRATCH / "pictures" / f"{digest(str(folder.resolve()))}.json"
    cached = read_stored(cache_file) or {}
    images = []
    current = {}
    warnings = []
    depths: dict[Path, int | None] = {}
    for stem, path in image_paths(_place(folder)).items():
        status = path.stat() if path.exists() else path.lstat()
        version = f"{path.name} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        if version in cached:
            checksum, size, assumptions, depths[path] = cached[version]
        else:
            found = _examined(path) if for_real else (read_size(path, upright=True), [], None)
            size, assumptions, depths[path] = found
            checksum = sha256(path)
        current[version] = [checksum, list(size), assumptions, depths[path]]
        warnings += assumptions
        images.append(ImageFile(stem, str(path), checksum, tuple(size), obeys_profile=True))
    # A dark image has 16 bits if another in its folder fills them.
    if 16 not in depths.values():
        for path in filter(depths.get, depths):
            read_picture(path).check_depth()
    for warning in warnings[:_MOST_WARNINGS]:
        warn(warning)
    if len(warnings) > _MOST_WARNINGS:
        warn(f"{folder}: {len(warnings) - _MOST_WARNINGS} more warnings on its images.")
    if for_real and current != cached:
        write_json(cache_file, current)
    remark = ""
    if warnings:
        remark = f"{folder}: the warnings on its images, above, may bear on these scores."
    return Dataset(_folder_name(folder, images), tuple(images), remark=remark)


def _examined(path: Path) -> tuple[Sequence[int], list[str], int | None]:
    """Return an image's size, what had to be assumed, and the bits that it uses of 16 or more."""
    assumptions: list[str] = []
    picture = read_picture(path, doubt=assumptions.append)
    picture.check_visible()
    picture.check_is_truth()
    depth = 16 if picture.fills_16_bits else picture.likely_depth
    return picture.in_srgb().shape[:2], assumptions, depth


def _place(folder: Path) -> Path:
    """Return the same path for a folder however it was typed, relative where that is possible."""
    place = folder.resolve()
    return place.relative_to(Path.cwd()) if place.is_relative_to(Path.cwd()) else place


def source_of(name: str) -> str:
    """Return the name or folder of the data set that results/NAME was made from."""
    return name if name in named_datasets() else _owner(name).get("folder", name)


def _owner(name: str) -> dict[str, Any]:
    """Return the `folder` that results/NAME was made from and a digest of its `images`, if known.

    The provenance tells that too, where the hidden file that records it is missing.
    """
    if source := read_stored(RESULTS / name / _SOURCE):
        return source
    file = RESULTS / name / "provenance.json"
    stored = read_stored(file)
    if not stored:
        return {}
    provenance = upgrade("provenance", stored, file)
    folder = provenance["config"].get("dataset")
    if not isinstance(folder, str):
        return {}
    return {"folder": folder, "images": digest(provenance["data_checksums"]["images"])}


def _with_own_results(dataset: Dataset, folder: Path, for_real: bool) -> Dataset:
    """Return the data set under a name that no other folder's results have.

    Of two folders with one name, the first to be run keeps it, and the other gets a suffix.
    """
    path = str(_place(folder))
    source = {"folder": path, "images": digest({i.name: i.sha256 for i in dataset.images})}
    owner = _owner(dataset.name) or source
    try:
        is_free = _place(_find_folder(owner["folder"])) == Path(path)
    except InputError:
        is_free = owner["images"] == source["images"]  # the folder was moved
    unique = f"{dataset.name}_{digest(path)[:6]}"
    if (RESULTS / unique).is_dir() or not is_free:
        remark = f"Another folder is called {dataset.name} too, so {path} is the data set {unique}."
        dataset = replace(dataset, name=unique, remark=f"{remark} {dataset.remark}".strip())
    if for_real and read_stored(RESULTS / dataset.name / _SOURCE) != source:
        write_json(RESULTS / dataset.name / _SOURCE, source)
    return dataset


def _folder_name(folder: Path, images: Sequence[ImageFile]) -> str:
    """Return the folder's name, changed if Snakemake cannot take it or other data have it."""
    name = os.fsencode(folder.name.strip(".") or folder.resolve().name).decode(errors="replace")
    name = re.sub(r"[{}\\\x00-\x1f]", "_", name).strip() or "images"
    if name.lower() not in (*named_datasets(), "quick", "recorded", "reference", "verify", *TOOLS):
        return name
    rows = downloads.manifests().get(name, {}).get("files", {})
    genuine = {Path(file).stem: row["sha256"] for file, row in rows.items()}
    return name if genuine == {image.name: image.sha256 for image in images} else f"{name}_folder"
