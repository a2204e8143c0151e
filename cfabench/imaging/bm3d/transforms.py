"""BM3D's transforms, as matrices whose rows have unit length."""

import numpy as np


def block_transform(name: str, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The 2-D transform of a flattened block, and its inverse."""
    rows = _bior15() if name == "bior1.5" else _dct(size)
    forward = np.kron(rows, rows)
    # bior1.5 is not orthogonal, so the transpose would not do.
    return forward.astype(np.float32), np.linalg.inv(forward).astype(np.float32)


def haar(size: int) -> np.ndarray:
    rows = np.ones((1, 1))
    while len(rows) < size:
        rows = np.vstack([np.kron(rows, [1, 1]), np.kron(np.eye(len(rows)), [1, -1])]) / np.sqrt(2)
    return rows.astype(np.float32)


def kaiser_taper(size: int) -> np.ndarray:
    return np.kaiser(size, 2.0).astype(np.float32)


def _dct(size: int) -> np.ndarray:
    return _unit_rows(np.cos(np.outer(np.arange(size), np.arange(size) + 0.5) * np.pi / size))


def _bior15() -> np.ndarray:
    """The full periodic decomposition of eight samples."""
    coarse = np.array([0.219418, 0.449284, 0.449284, 0.219418])
    middle = [0.569359, 0.402347, -0.402347, -0.569359, -0.083506, 0.083506, -0.083506, 0.083506]
    finest = np.kron(np.eye(4), [1, -1])
    return _unit_rows(
        np.vstack([np.ones(8), [*coarse, *-coarse], middle, np.roll(middle, 4), finest])
    )


def _unit_rows(rows: np.ndarray) -> np.ndarray:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)
