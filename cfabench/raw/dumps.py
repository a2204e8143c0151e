"""Reads bare raw as drivers write it, and the MIPI challenge's .bin."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cfabench.errors import InputError
from cfabench.io.decoding import check_frame, check_size
from cfabench.raw.frame import Frame
from cfabench.raw.options import FileLayout
from cfabench.raw.packing import GROUPS, Storage

MIPI_HEADER_BYTES = 4
MIPI_BLACK = 64
MIPI_WHITE = 1023
MOST_PADDING = 512  # bytes after a row that a suggestion allows, unless the row is long
MOST_HEADER = 65_536  # bytes


def read_bare(path: Path, width: int, height: int, layout: FileLayout) -> Frame:
    """Return a frame of a file that holds only samples, or say which layout would fit it."""
    storage = _storage(path, layout)
    check_size(path, height, width)
    row = storage.row_bytes(width)
    header = layout.header_bytes
    stride = layout.stride or row
    actual = path.stat().st_size
    if stride < row:
        raise InputError(
            f"{path}: a row of {width} samples {storage.words} takes {row} bytes, more than "
            f"--stride {stride}. The stride is in bytes, not pixels."
        )
    count, rest = divmod(actual - header, stride * height)
    if actual - header == stride * (height - 1) + row:  # Android does not pad the last row
        count, rest = 1, 0
    # A whole number of frames is also what a wrong depth gives, so they are never assumed.
    if rest or count < 1 or (count > 1 and layout.frame is None):
        fits = "; or ".join(_layouts(actual, width, height, storage, header, layout.stride))
        fix = "Check --size, --bit-depth, --packing, --stride and --header-bytes."
        raise InputError(
            f"{path}: expected {header + stride * height} bytes for {width} x {height} samples "
            f"{storage.words}, but it has {actual}. "
            + (f"That would fit {fits}." if fits else f"No usual layout fits; is it cut off? {fix}")
        )
    check_frame(path, layout.frame, count)
    rows = np.zeros((height, stride), np.uint8)
    with path.open("rb") as file:
        file.seek(header + (layout.frame or 0) * rows.size)
        file.readinto(rows.data)
    kind = f"bare raw, frame {layout.frame} of {count}" if count > 1 else "bare raw"
    return Frame(path, storage.unpack(rows, width), kind, linear=True)


def read_buffer(path: Path, rows: np.ndarray, width: int, height: int, layout: FileLayout) -> Frame:
    """Return the frame in a driver's buffer, which has a row of bytes for each row of pixels."""
    storage = _storage(path, layout)
    check_size(path, height, width)
    if len(rows) != height or rows.shape[1] < storage.row_bytes(width):
        raise InputError(
            f"{path}: has {len(rows)} rows of {rows.shape[1]} bytes, but {width} x {height} "
            f"samples {storage.words} take {height} of {storage.row_bytes(width)}. "
            "Check --size, --bit-depth and --packing."
        )
    return Frame(path, storage.unpack(rows, width), "a buffer of bytes", linear=True)


def read_mipi(path: Path) -> Frame:
    fix = "It was read as MIPI .bin, which starts with width and height. For bare raw give --size."
    header = np.fromfile(path, "<u2", 2)
    if len(header) < 2 or not header.all():
        raise InputError(f"{path}: does not start with a size. {fix}")
    width, height = header.tolist()
    try:
        check_size(path, height, width)
    except InputError as error:
        raise InputError(f"{error} {fix}") from None
    expected = MIPI_HEADER_BYTES + 2 * height * width
    actual = path.stat().st_size
    if actual != expected:
        raise InputError(
            f"{path}: expected {expected} bytes for {width} x {height} samples stored in "
            f"16 bits, but it has {actual}. {fix}"
        )
    counts = np.fromfile(path, "<u2", offset=MIPI_HEADER_BYTES).reshape(height, width)
    return Frame(
        path,
        counts,
        kind="MIPI .bin",
        linear=True,
        origin="the format's",
        black=MIPI_BLACK,
        white=MIPI_WHITE,
        balance="grey-world",
    )


def _layouts(
    size: int, width: int, height: int, given: Storage, header: int, stride: int | None
) -> Iterator[str]:
    """Yield the flags under which a file of `size` bytes would be whole, the plainest first."""
    payload = size - header
    step = stride or given.row_bytes(width)
    if payload <= 0:
        return
    plain = [Storage(given.bit_depth if given.bit_depth > 8 else 16), Storage(8)]
    storages = [given, *plain, *(Storage(bits, "csi2") for bits in GROUPS["csi2"])]
    changes = {" ".join(_change(given, storage)): storage for storage in storages}
    for change, storage in changes.items():
        if payload == storage.row_bytes(width) * height:
            yield f"{change} without --stride".strip() if stride else change
    for change, storage in changes.items():
        if storage.bit_depth != given.bit_depth:
            continue
        row = storage.row_bytes(width)
        count, rest = divmod(payload, (row if change else step) * height)
        if count > 1 and not rest:
            yield f"{count} frames: {change} --frame 0 to {count - 1}".replace("  ", " ")
        padding, rest = divmod(payload - row * height, height)
        if 0 < padding <= max(min(MOST_PADDING, row - 1), row // 8) and not rest:
            yield f"padded rows: {change} --stride {row + padding}".replace("  ", " ")
    if payload % step == 0 and payload % (step * height):
        yield f"--size {width}x{payload // step}"
    if 0 <= size - step * height <= min(MOST_HEADER, step * height // 2):
        yield f"--header-bytes {size - step * height}"


def _change(given: Storage, other: Storage) -> list[str]:
    """Return the flags that turn one storage into the other."""
    flags = []
    if other.bit_depth != given.bit_depth:
        flags.append(f"--bit-depth {other.bit_depth}")
    if other.packing != given.packing:
        flags.append(f"--packing {other.packing or 'none'}")
    return flags


def _storage(path: Path, layout: FileLayout) -> Storage:
    if layout.bit_depth is None:
        raise InputError(f"{path}: bare raw does not state its bit depth. Give --bit-depth.")
    return Storage(layout.bit_depth, layout.packing, layout.byte_order)
