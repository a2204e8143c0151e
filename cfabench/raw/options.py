"""What the user says about a capture. None leaves a value to the file or to an estimate."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from cfabench.patterns import Pattern

# Levels by channel, or rows of numbers: one level, one for each channel, or a tile.
BlackLevel = dict[str, float] | list[tuple[float, ...]]


@dataclass(frozen=True)
class FileLayout:
    """Where a frame's samples lie in a file."""

    size: tuple[int, int] | None = None  # width and height, which mark the file as bare raw
    bit_depth: int | None = None
    packing: str | None = None  # a key of `packing.GROUPS`
    stride: int | None = None  # bytes from the start of one row to the next
    frame: int | None = None  # counted from 0
    byte_order: Literal["little", "big"] = "little"
    header_bytes: int = 0


@dataclass(frozen=True)
class CaptureOptions:
    """How a file's counts become a calibrated mosaic."""

    layout: FileLayout = FileLayout()
    pattern: Pattern | None = None
    format_name: str | None = None  # the driver's format, such as BayerRG12, that gave the pattern
    encoding: Literal["linear", "srgb"] | None = None
    black_level: BlackLevel | None = None
    white_level: float | None = None
    noise: tuple[float, float] | None = None  # the deviation at black, and the shot gain
    white_balance: str | tuple[float, ...] | None = None  # "camera", "grey-world", "none" or gains
    correct: bool = False  # whether to mend defective pixels and row noise
    colour_matrix: list[tuple[float, ...]] | None = None
    no_colour_matrix: bool = False
    exposures: Mapping[str, float] = field(default_factory=dict)  # of mixed filters, by read
    white_weights: tuple[float, ...] | None = None
    second_read: Path | None = None
