"""Patterns that a config or a study defines, with their channel maps read from files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cfabench.errors import InputError
from cfabench.io.files import read_text
from cfabench.io.images import SUFFIXES, read_pixels
from cfabench.patterns import BAYER_PHASES, FAMILIES, NAMED, Pattern, define_pattern, get_pattern


def define_patterns(entries: Mapping[str, Any]) -> dict[str, Pattern]:
    """From the `custom_patterns` of a config or study."""
    patterns = {}
    for name, entry in entries.items():
        if name.lower() in (*NAMED, *FAMILIES, "all") or name.upper() in BAYER_PHASES:
            raise InputError(f"custom_patterns: the name '{name}' is taken. Choose another.")
        settings = {"tile": entry} if isinstance(entry, str) else dict(entry)
        letters = settings.pop("letters", "RGBW")
        if "map" in settings:
            settings["rows"] = read_map(Path(settings.pop("map")).expanduser(), letters)
        patterns[name] = define_pattern(name, **settings)
    return patterns


def find_pattern(text: str, custom: Mapping[str, Pattern]) -> Pattern:
    """A custom or shipped pattern by name, a typed tile, or the path of a channel map."""
    if text in custom:
        return custom[text]
    path = Path(text).expanduser()
    if path.suffix:
        return define_pattern(path.stem, rows=read_map(path, "RGBW"))
    return get_pattern(text, also_known=custom)


def read_map(path: Path, letters: str) -> list[str]:
    """Rows of letters, from text with a letter or digit per pixel, or an image of numbers."""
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
