"""Finds the tiles of least error: all of them if the budget allows, and else by annealing."""

from collections.abc import Callable, Sequence
from itertools import permutations, product

import numpy as np

from cfabench.patterns import FURTHER, NAMED, define_pattern, get_pattern

Tile = tuple[str, ...]

_RESTARTS = 8
_HOT, _COLD = 0.015, 0.0005  # a step that raises the error by this share is taken one time in e


def search(
    error_of: Callable[[Tile], float], size: Sequence[int], letters: str, budget: int, seed: int
) -> dict[Tile, float]:
    """Return each tile that was tried and gives colour, with its error, the best first."""
    errors: dict[Tile, float] = {}

    def error(cells: np.ndarray) -> float:
        tile = canonical(cells.reshape(size))
        if tile not in errors:
            errors[tile] = error_of(tile)
        return errors[tile]

    count = size[0] * size[1]
    if len(letters) ** count <= budget:
        for cells in product(letters, repeat=count):
            error(np.array(cells))
    else:
        random = np.random.default_rng(seed)
        for _ in range(_RESTARTS):
            _anneal(error, np.array(list(letters)), count, budget // _RESTARTS, random)
    ranked = sorted(errors.items(), key=lambda entry: (entry[1], entry[0]))
    return {tile: value for tile, value in ranked if np.isfinite(value)}


def canonical(cells: np.ndarray) -> Tile:
    """Return one form for all of a tile's shifts, turns and mirror images, which err alike."""
    forms = [np.rot90(side, turns) for side in (cells, cells.T) for turns in range(4)]
    tiles = {tuple(map("".join, form.tolist())) for form in forms if form.shape == cells.shape}
    return min(
        tuple(row[left:] + row[:left] for row in tile[top:] + tile[:top])
        for tile in tiles
        for top, left in np.ndindex(cells.shape)
    )


def known_as(tile: Tile) -> str:
    """Return the shipped pattern that this tile is, up to shifts, turns and mirrors, or nothing.

    It may also be one with its colours exchanged, and the words then say so.
    """
    own = define_pattern("found", rows=tile).tile  # without repeats
    forms: dict[Tile, str] = {}
    for name in reversed(NAMED | FURTHER):  # of two names, the first stays
        pattern = get_pattern(name)
        if pattern.tile and not pattern.dual_read:
            cells = np.array([list(row) for row in pattern.tile])
            forms |= {canonical(cells): name, canonical(cells.T): name}
    for colours in map("".join, permutations("RGB")):
        exchange = str.maketrans("RGB", colours)
        if known := forms.get(canonical(np.array([list(row.translate(exchange)) for row in own]))):
            moved = [
                letter for letter, other in zip("RGB", colours, strict=True) if letter != other
            ]
            return (
                f"{known} with {', '.join(moved[:-1])} and {moved[-1]} exchanged"
                if moved
                else known
            )
    return ""


def _anneal(
    error: Callable[[np.ndarray], float],
    letters: np.ndarray,
    count: int,
    steps: int,
    random: np.random.Generator,
) -> None:
    cells = random.permutation(np.resize(random.permutation(letters), count))
    current = error(cells)
    for temperature in np.geomspace(_HOT, _COLD, steps - 1):
        trial = cells.copy()
        first, second = random.choice(count, 2, replace=False)
        if random.random() < 0.6:
            trial[[first, second]] = cells[[second, first]]
        else:
            trial[first] = random.choice(letters[letters != cells[first]])
        proposed = error(trial)
        if proposed <= current * (1 + temperature * random.exponential()):
            cells, current = trial, proposed
