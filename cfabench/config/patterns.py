"""Patterns that a config or a study defines, with their channel maps read from files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from cfabench.config.parsing import Listed, Model, Text
from cfabench.errors import InputError
from cfabench.io.files import read_text
from cfabench.io.images import SUFFIXES, read_pixels
from cfabench.patterns import FAMILIES, NAMED, Pattern, define_pattern, get_pattern


class CustomPattern(Model):
    tile: str | None = None
    map: Text | None = Field(default=None, description="Give the path of a channel map.")
    letters: str = Field(
        default="RGBW", description="Give the letters that a map's 0, 1, ... mean."
    )
    random: Literal["lattice", "scattered"] | None = None
    white_share: float | None = None
    layout_seed: int | None = None
    dual_read: bool | None = None
    channels: dict[str, Listed[float]] | None = Field(
        default=None, description="Give each filter's weights for R, G and B."
    )


CustomPatterns = dict[str, str | CustomPattern]


def define_patterns(entries: CustomPatterns) -> dict[str, Pattern]:
    """Return the `custom_patterns` of a config or a study. Each wins over a shipped namesake."""
    patterns = {}
    for name, entry in entries.items():
        if name.lower() in {*FAMILIES, "all"} - set(NAMED):
            raise InputError(f"custom_patterns: the name '{name}' is taken. Choose another.")
        custom = CustomPattern(tile=entry) if isinstance(entry, str) else entry
        settings = custom.model_dump(exclude_none=True, exclude={"map", "letters"})
        if custom.map:
            settings["rows"] = read_map(Path(custom.map).expanduser(), custom.letters)
        patterns[name] = define_pattern(name, **settings)
    return patterns


def find_pattern(text: str, custom: Mapping[str, Pattern]) -> Pattern:
    """Return the pattern that the text names: a custom or shipped one, a tile or a channel map."""
    if text in custom:
        return custom[text]
    path = Path(text).expanduser()
    if path.suffix:
        return define_pattern(path.stem, rows=read_map(path, "RGBW"))
    return get_pattern(text, also_known=custom)


def read_map(path: Path, letters: str) -> list[str]:
    """Return rows of letters, from text with a letter or digit per pixel, or from an image."""
    if path.suffix.lower() in (*SUFFIXES, ".npy"):
        numbers = read_pixels(path, as_stored=True)
        if numbers.ndim != 2 or not np.isin(numbers, range(len(letters))).all():
            raise InputError(
                f"{path}: a channel map is one plane of the numbers 0 to {len(letters) - 1}, "
                f"for {', '.join(letters)}. Set 'letters' if it has other channels."
            )
        codes = np.frombuffer(letters.upper().encode("ascii", "replace"), np.uint8)
        return [row.tobytes().decode() for row in codes[numbers.astype(np.uint8)]]
    digits = str.maketrans("0123456789"[: len(letters)], letters[:10].upper())
    lines = re.split(r"[\r\n/]+", re.sub(r"#.*", "", read_text(path)))
    rows = [re.sub(r"[\s,;\"']", "", line).upper().translate(digits) for line in lines]
    if not any(rows):
        raise InputError(f"{path}: is empty. Write one line of letters for each row of pixels.")
    return [row for row in rows if row]
