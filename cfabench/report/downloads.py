"""Copies the studies' files into the report, so that its folder can be sent on its own."""

import io
import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cfabench.report.tables import FORMATS

FOLDER = "files"
ZIPPED_FROM = 1_000_000  # bytes of a CSV file
# Files are copied until this share of the report's budget is spent.
_SHARE_FOR_DATA = 0.75
_SHARE_FOR_PICTURES = 0.5


def copy_downloads(
    studies: Mapping[Path, Mapping[str, Any]], report: Path, budget: int
) -> dict[str, str]:
    """Return where each `study/file` is in the report.

    The pictures that pages show are always copied. Data, tables and plots come next, the smallest
    first, and last the other formats of pictures. `budget` is the whole report's, in bytes.
    """
    files = []
    for folder, study in studies.items():
        shown, others = files_of(study)
        pictures = {Path(name).stem for name in shown if name.endswith(".png")}
        again = {
            name for name in others if name.startswith("figures/") and Path(name).stem in pictures
        }
        files += [(math.inf, folder, name) for name in shown]
        files += [
            (_SHARE_FOR_PICTURES if n in again else _SHARE_FOR_DATA, folder, n) for n in others
        ]
    files.sort(key=lambda file: (-file[0], (file[1] / file[2]).stat().st_size))

    links = {}
    used = 0
    for share, folder, name in files:
        key = f"{studies[folder]['name']}/{name}"
        suffix, content = _packed(folder / name)
        if used + len(content) <= share * budget:
            used += len(content)
            links[key] = f"{FOLDER}/{key}{suffix}"
            (report / links[key]).parent.mkdir(parents=True, exist_ok=True)
            (report / links[key]).write_bytes(content)
    return links


def files_of(study: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """Return the pictures that the study's page shows, and all the study's other files."""
    others = [f"{table['name']}.{suffix}" for table in study["tables"] for suffix in FORMATS]
    others += [*study["data"], *(name for f in study["figures"] for name in f["files"][1:])]
    return [name for figure in study["figures"] for name in figure["files"][:1]], others


def _packed(file: Path) -> tuple[str, bytes]:
    """Return a suffix to add to the file's name, and its content, zipped if it is a large CSV."""
    if file.suffix != ".csv" or file.stat().st_size < ZIPPED_FROM:
        return "", file.read_bytes()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.write(file, file.name)
    return ".zip", packed.getvalue()
