"""Finished cells, one file each, named by all that defines them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cfabench.files import digest, read_json, write_json
from cfabench.images import ImageFile

Outcome = dict[str, Any]  # "status" and "scores", or "status" and "message"


@dataclass(frozen=True)
class Cell:
    series: Mapping[str, Any]
    image: ImageFile
    file: Path

    @property
    def picture(self) -> Path | None:
        """Where the middle of its rendered result is kept, if a study shows it."""
        return self.file.with_suffix(".png") if self.image.name in self.series["pictured"] else None

    def stored(self) -> Outcome | None:
        if self.picture and not self.picture.exists():
            return None
        try:
            return read_json(self.file)
        except (OSError, ValueError):  # not run yet, or emptied by a power cut
            return None

    def store(self, outcome: Outcome) -> None:
        """For successes only: a failure is tried again."""
        write_json(self.file, outcome)


def read_manifest(path: str) -> list[ImageFile]:
    return [ImageFile(**row | {"size": tuple(row["size"])}) for row in read_json(Path(path))]


def cells_of(job: Mapping[str, Any]) -> list[Cell]:
    """Image by image, so that each is read, and prepared for scoring, once."""
    # Finished results are found by the image's name, so there the name defines the cell too.
    by_name = "results" in (job["external"] or {})
    cells = []
    for image in read_manifest(job["images"]):
        name = f"{digest(image.sha256, image.size, image.name * by_name)}.json"
        cells += [Cell(s, image, Path(job["cells"], s["key"], name)) for s in job["series"]]
    return cells
