"""What may name an illuminant. Checked before a run, so colour-science is not loaded here."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cfabench.errors import InputError, unknown

OURS = ("daylight", "fluorescent", "incandescent")
CIE = (
    *("A", "B", "C", "E", "D50", "D55", "D60", "D65", "D75", "ID50", "ID65"),
    *(f"FL{number}" for number in range(1, 13)),
    *(f"FL3.{number}" for number in range(1, 16)),
    *(f"HP{number}" for number in range(1, 6)),
    *(f"LED-{kind}" for kind in ("B1", "B2", "B3", "B4", "B5", "BH1", "RGB1", "V1", "V2")),
)
# The colour temperatures of the lights that go on into the infrared as a black body does.
THERMAL = {
    "daylight": 6000, "A": 2856, "B": 4874, "C": 6774, "D50": 5003, "D55": 5503, "D60": 6003,
    "D65": 6504, "D75": 7504, "ID50": 5098, "ID65": 6603,
}  # fmt: skip
COLDEST = 1500  # kelvins
HOTTEST = 25_000


def illuminants(camera: Mapping[str, Any]) -> list[str]:
    """Return the lights that the camera's settings name, each once and in our spelling."""
    given = camera.get("illuminant", [])
    if isinstance(given, str):
        given = (
            [given] if is_file(given) and Path(given).expanduser().exists() else given.split(",")
        )
    return list(dict.fromkeys(_spelt(text.strip()) for text in given))


def is_file(illuminant: str) -> bool:
    return Path(illuminant).suffix[1:].isalpha()


def kelvins(illuminant: str) -> float | None:
    """Return the temperature of a name such as "3200K", or None for any other name."""
    temperature = re.fullmatch(r"(\d+\.?\d*) ?[kK]", illuminant)
    return float(temperature[1]) if temperature else None


def _spelt(text: str) -> str:
    """Return our spelling of an illuminant's name. Refuse an unknown one."""
    if is_file(text):
        return str(Path(text).expanduser())
    if (temperature := kelvins(text)) is not None:
        if not COLDEST <= temperature <= HOTTEST:
            raise InputError(f"camera: illuminant {text}: give {COLDEST} to {HOTTEST} K.")
        return f"{temperature:g}K"
    # The CIE's fluorescent lamps go by both F11 and FL11.
    name = re.sub(r"^F(?=\d)", "FL", text.upper().removeprefix("CIE").strip())
    if name in CIE:
        return name
    if text.lower() in OURS:
        return text.lower()
    error = unknown("illuminant", text, [*OURS, *CIE], "camera")
    raise InputError(f"{error} Or give a temperature such as 3200K, or a CSV file.")
