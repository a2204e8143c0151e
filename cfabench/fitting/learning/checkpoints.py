"""A run's whole state in one .npz file, with no pickle."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import jax
import numpy as np

from cfabench.errors import InputError
from cfabench.fitting.learning import soap
from cfabench.fitting.learning.steps import State, learning_rate
from cfabench.io.files import atomic
from cfabench.upgrade import FORMAT_VERSION, upgrade

_FIXED = (
    "seed", "width", "depths", "batch", "reuse", "learning_rate", "fingerprint", "start", "pattern"
)  # fmt: skip
_IN_WORDS = {"fingerprint": "other images", "pattern": "another pattern"}


def save(path: Path, state: State, record: Mapping[str, Any]) -> None:
    """Write the state, and the `record` of its settings, its steps and its history."""
    text = json.dumps({**record, "format_version": FORMAT_VERSION})
    with atomic(path) as draft:
        np.savez(draft, *jax.tree.leaves(as_stored(state)), record=text)


def resume(path: Path, fresh: State, settings: Mapping[str, Any]) -> tuple[State, dict[str, Any]]:
    """Return the saved state and its record. `fresh` is the state that the run starts from."""
    try:
        with np.load(path, allow_pickle=False) as file:
            record = json.loads(str(file["record"]))
            leaves = [file[f"arr_{index}"] for index in range(len(file.files) - 1)]
    except (OSError, ValueError, KeyError, EOFError, BadZipFile) as error:
        raise InputError(
            f"{path}: cannot be read: {error}. Rename {path.parent} to start again."
        ) from error
    record = upgrade("checkpoint", record, path)
    _require_same_run(path, record, settings)

    # Weights that the checkpoint lacks keep their first values, which add nothing to the output.
    absent = {jax.tree_util.DictKey(name) for name in record.pop("absent", ())}
    saved = iter(leaves)
    fresh_leaves, structure = jax.tree.flatten_with_path(as_stored(fresh))
    leaves = [next(saved) if absent.isdisjoint(keys) else leaf for keys, leaf in fresh_leaves]
    state = jax.tree.unflatten(structure, leaves)
    return _regrouped(state, jax.jit(soap.by_shape)), record


def as_stored(state: State) -> State:
    """Return the state with each array's moments under its name, as the file holds them."""
    return _regrouped(jax.device_get(state), soap.by_name)


def _regrouped(state: State, regroup: Callable[..., dict[str, Any]]) -> State:
    moments = regroup(state.optimiser.moments, state.weights)
    return state._replace(optimiser=state.optimiser._replace(moments=moments))


def _require_same_run(path: Path, record: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
    """Refuse a checkpoint that a run with `settings` would not have reached."""
    fix = f"Restore that, or rename {path.parent} to keep its weights and start again."
    saved = {"reuse": 1} | record["settings"]
    for key in _FIXED:
        if saved[key] != settings[key]:
            what = f"no {key}" if saved[key] is None else _IN_WORDS.get(key, f"{key}: {saved[key]}")
            raise InputError(f"{path}: was trained with {what}. {fix}")
    done = record["step"]
    if any(learning_rate(step, saved) != learning_rate(step, settings) for step in range(done)):
        raise InputError(
            f"{path}: its {done} steps had the learning rates of steps: {saved['steps']} and "
            f"decay_steps: {saved['decay_steps']}, which the new values would change. {fix}"
        )
