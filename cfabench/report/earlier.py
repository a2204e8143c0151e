"""Reads a study that an earlier run left under other settings or code, for the report to show."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from cfabench.io.files import read_stored
from cfabench.report.downloads import files_of
from cfabench.upgrade import upgrade


def read_earlier(file: Path, images: Collection[str]) -> dict[str, Any] | None:
    """Return the study.json in `file`, or None if it or one of the study's files is gone.

    `images` are the checksums of the data set's present images. The viewer shows only those.
    """
    stored = read_stored(file)
    if not stored:
        return None
    summary = upgrade("study", stored, file)
    pictures, others = files_of(summary)
    if not all((file.parent / name).is_file() for name in pictures + others):
        return None
    scenes = [scene for scene in summary["scenes"] if scene["image"]["sha256"] in images]
    return summary | {"scenes": scenes, "is_earlier": True}
