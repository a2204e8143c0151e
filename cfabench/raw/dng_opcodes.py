"""A DNG's lists of opcodes. Gain maps are read; others that the file requires are named."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cfabench.io.decoding import warn
from cfabench.raw.dng_tags import Tags
from cfabench.raw.frame import GainMap

NAMES = {
    1: "WarpRectilinear",
    2: "WarpFisheye",
    3: "FixVignetteRadial",
    4: "FixBadPixelsConstant",
    5: "FixBadPixelsList",
    6: "TrimBounds",
    7: "MapTable",
    8: "MapPolynomial",
    9: "GainMap",
    10: "DeltaPerRow",
    11: "DeltaPerColumn",
    12: "ScalePerRow",
    13: "ScalePerColumn",
    14: "WarpRectilinear2",
}
GAIN_MAP = 9
OPTIONAL = 1  # the flag of an opcode that a reader may skip
LARGEST_GAIN = 1e3
# Opcodes are big-endian in any file.
_HEAD = struct.Struct(">4I")  # code, version, flags, bytes that follow
_MAP = struct.Struct(">4i6I4dI")  # area; plane, planes, pitches, points; spacing, origin; planes


def read_gain_maps(path: Path, tags: Tags, plane_of_site: np.ndarray) -> tuple[GainMap, ...]:
    """Return the file's gain maps, and warn of the required opcodes that are not applied.

    List 1 is for stored values, list 2 for the linear mosaic, and list 3 for its colours.
    """
    maps: list[GainMap] = []
    for stage in (1, 2, 3):
        left_out = []
        for code, flags, body in _opcodes(tags.content(f"OpcodeList{stage}"), stage):
            if code == GAIN_MAP and stage > 1:
                maps += _gain_maps(body, plane_of_site if stage == 3 else np.zeros((1, 1), int))
            elif not flags & OPTIONAL:
                left_out.append(NAMES.get(code, f"opcode {code}"))
        if left_out:
            names = ", ".join(dict.fromkeys(left_out))
            warn(f"{path}: requires {names} (OpcodeList{stage}), which is not applied.")
    return tuple(maps)


def _opcodes(content: bytes, stage: int) -> Iterator[tuple[int, int, bytes]]:
    """Yield each opcode's number, flags and parameters."""
    start = 4
    for _ in range(int.from_bytes(content[:4])):
        end = start + _HEAD.size
        code, _, flags, size = _HEAD.unpack(content[start:end].ljust(_HEAD.size))
        if end + size > len(content):
            raise ValueError(f"its OpcodeList{stage} is cut off")
        yield code, flags, content[end : end + size]
        start = end + size


def _gain_maps(body: bytes, plane_of_site: np.ndarray) -> Iterator[GainMap]:
    """Yield a map for each plane. A gain on a colour is that gain on the sites that read it."""
    fields = _MAP.unpack(body[: _MAP.size].ljust(_MAP.size, b"\0"))
    top, left, bottom, right, first, count, row_pitch, column_pitch, *points = fields[:10]
    spacing = fields[10:12]
    origin = fields[12:14]
    shape = (*points, fields[14])
    gains = np.frombuffer(body[_MAP.size : len(body) // 4 * 4], ">f4").astype(np.float32)
    is_valid = (
        min(*shape, row_pitch, column_pitch) > 0
        and gains.size == shape[0] * shape[1] * shape[2]
        and ((gains >= 0) & (gains <= LARGEST_GAIN)).all()
        and np.isfinite([*spacing, *origin]).all()
        and all(step > 0 or length == 1 for step, length in zip(spacing, points, strict=True))
    )
    if not is_valid:
        raise ValueError("one of its gain maps is damaged")
    rows = _run(top, bottom, row_pitch)
    columns = _run(left, right, column_pitch)
    if bottom <= top or right <= left:  # an empty area stands for the whole image
        rows = columns = slice(None)
    for plane in range(first, min(first + count, plane_of_site.max() + 1)):
        own = gains.reshape(shape)[..., min(plane - first, shape[2] - 1)]
        yield GainMap(own, origin, spacing, rows, columns, plane_of_site == plane)


def _run(start: int, stop: int, pitch: int) -> slice:
    """Return the slice of an axis that an opcode covers, less any part before the image."""
    return slice(start if start >= 0 else start % pitch, max(stop, 0), pitch)
