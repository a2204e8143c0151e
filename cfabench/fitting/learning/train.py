"""The training loop. It picks up from the checkpoint beside its output."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jax
import numpy as np

from cfabench.algorithms.universal.learned_network import size_of
from cfabench.engine.compiling import start_xla, xla_flags
from cfabench.errors import InputError
from cfabench.fitting.learning import checkpoints
from cfabench.fitting.learning.corpus import LARGEST, find_folder, open_corpus
from cfabench.fitting.learning.objective import mean_cpsnr
from cfabench.fitting.learning.start import starting_weights
from cfabench.fitting.learning.steps import State, initial_state, take_step
from cfabench.fitting.learning.supply import open_supply
from cfabench.io.files import atomic, write_json
from cfabench.patterns import define_pattern
from cfabench.upgrade import FORMAT_VERSION


def train_job(settings: Mapping[str, Any], output: Path) -> None:
    start_xla(xla_flags(LARGEST))  # as for large images, since the code runs for hours
    train(settings, output)


def train(settings: Mapping[str, Any], output: Path) -> None:
    """Write the weights to `output`, with checkpoint.npz, latest.npz and history.json beside it.

    The setting `pattern`, if it is given, is the definition of the one pattern to fine-tune for.
    """
    corpus = open_corpus(find_folder("train", settings))
    settings = {**settings, "images": None, "fingerprint": corpus.fingerprint}
    weights = starting_weights(settings)
    width, depths = size_of(weights)
    settings |= {"width": width, "depths": list(depths)}
    pattern = define_pattern("fine-tuned", **settings["pattern"]) if settings["pattern"] else None
    state = initial_state(weights)
    record: dict[str, Any] = {"format_version": FORMAT_VERSION, "step": 0, "history": []}
    checkpoint = output.with_name("checkpoint.npz")
    if checkpoint.exists():
        state, record = checkpoints.resume(checkpoint, state, settings)
        print(f"Resuming after step {record['step']}.", flush=True)
    record |= {"settings": settings, "held_out": [path.name for path in corpus.validation]}

    with open_supply(corpus, pattern, settings) as (supply, validation):
        while record["step"] < settings["steps"]:
            started = time.monotonic()
            cpu_started = time.process_time()
            losses = []
            end = min(record["step"] + settings["checkpoint_every"], settings["steps"])
            for step in range(record["step"], end):
                state, loss = take_step(state, step, supply, settings)
                losses.append(loss)
            mean_loss = float(np.mean(jax.device_get(losses))) / settings["batch"]
            if not np.isfinite(mean_loss):
                raise InputError(f"training diverged before step {end}. Lower train.learning_rate.")
            row = {
                "step": end,
                "loss": round(mean_loss, 4),
                "validation_cpsnr": round(float(mean_cpsnr(state.average, validation)), 3),
                "seconds": round(time.monotonic() - started, 1),
                "cpu_seconds": round(time.process_time() - cpu_started, 1),
            }
            record |= {"step": end, "history": [*record["history"], row]}
            checkpoints.save(checkpoint, state, record)
            _save_weights(output.with_name("latest.npz"), state)
            write_json(output.with_name("history.json"), record)
            print(", ".join(f"{key} {value}" for key, value in row.items()), flush=True)
    _save_weights(output, state)


def _save_weights(path: Path, state: State) -> None:
    arrays: Any = state.average
    with atomic(path) as draft:
        np.savez(draft, format_version=FORMAT_VERSION, **arrays)
