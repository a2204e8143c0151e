"""A run's whole state in one .npz file, with no pickle."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import jax
import numpy as np

from cfabench.errors import InputError
from cfabench.fitting.learning.steps import State, learning_rate
from cfabench.io.files import atomic

_FIXED = ("seed", "width", "depths", "batch", "learning_rate", "fingerprint", "start", "pattern")
_IN_WORDS = {"fingerprint": "other images", "pattern": "another pattern"}


def save(path: Path, state: State, record: Mapping[str, Any]) -> None:
    """`record` holds the settings, the steps done and the history."""
    with atomic(path) as draft:
        np.savez(draft, *jax.tree.leaves(state), record=json.dumps(record))


def resume(path: Path, fresh: State, settings: Mapping[str, Any]) -> tuple[State, dict[str, Any]]:
    """The saved state, provided that a run with `settings` would have reached the same one."""
    fix = f"Restore that, or delete {path.parent} to start again."
    try:
        with np.load(path, allow_pickle=False) as file:
            record = json.loads(str(file["record"]))
            leaves = [file[f"arr_{index}"] for index in range(len(file.files) - 1)]
    except (OSError, ValueError, KeyError, EOFError, BadZipFile) as error:
        raise InputError(f"{path}: cannot be read: {error}. Delete it to start again.") from error
    earlier, last = record["settings"], record["step"] - 1
    for key in _FIXED:
        if earlier.get(key) != settings[key]:
            was = earlier.get(key)
            what = f"no {key}" if was is None else _IN_WORDS.get(key, f"{key}: {was}")
            raise InputError(f"{path}: was trained with {what}. {fix}")
    if any(learning_rate(s, earlier) != learning_rate(s, settings) for s in range(last + 1)):
        raise InputError(
            f"{path}: its {last + 1} steps had the learning rates of steps: {earlier['steps']} and "
            f"decay_steps: {earlier['decay_steps']}, which the new values would change. {fix}"
        )
    paths, structure = jax.tree.flatten_with_path(fresh)
    if "start" not in earlier:
        # Format 1 had no `context`. It begins at nothing, and so changes nothing at first.
        saved, added = iter(leaves), jax.tree_util.DictKey("context")
        leaves = [leaf if added in path else next(saved) for path, leaf in paths]
    return jax.tree.unflatten(structure, leaves), record
