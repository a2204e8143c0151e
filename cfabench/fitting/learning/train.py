"""The training loop. It picks up from the checkpoint beside its output."""

import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from cfabench.errors import InputError
from cfabench.fitting.learning import checkpoints
from cfabench.fitting.learning.corpus import CROP, Corpus, find_folder, load_pixels, open_corpus
from cfabench.fitting.learning.objective import Examples, make_examples, mean_cpsnr
from cfabench.fitting.learning.scenes import Scenes, random_crop
from cfabench.fitting.learning.steps import SHARDS, State, initial_state, take_step
from cfabench.io.files import atomic, write_json
from cfabench.io.settings import load_schema

_VALIDATION_CROPS = 12  # of each held-out image
_MOST_VALIDATION_CROPS = 256


def train(settings: Mapping[str, Any], output: Path) -> None:
    """Write the weights to `output`, with checkpoint.npz, latest.npz and history.json beside it."""
    corpus = open_corpus(find_folder("train", settings))
    settings = {key: settings[key] for key in load_schema("train")["properties"]}
    settings |= {"images": None, "fingerprint": corpus.fingerprint}
    state = initial_state(settings)
    record: dict[str, Any] = {"step": 0, "history": []}
    checkpoint = output.with_name("checkpoint.npz")
    if checkpoint.exists():
        state, record = checkpoints.resume(checkpoint, state, settings)
        print(f"Resuming after step {record['step']}.", flush=True)
    record |= {"settings": settings, "held_out": [path.name for path in corpus.validation]}

    scenes = Scenes(load_pixels(corpus.training), CROP, settings["seed"])
    validation = _validation_examples(corpus)
    with ThreadPoolExecutor(SHARDS) as threads:
        while record["step"] < settings["steps"]:
            started, cpu_started, losses = time.monotonic(), time.process_time(), []
            end = min(record["step"] + settings["checkpoint_every"], settings["steps"])
            for step in range(record["step"], end):
                state, loss = take_step(state, step, scenes, settings, threads)
                losses.append(loss)
            if not np.isfinite(losses).all():
                raise InputError(f"training diverged before step {end}. Lower train.learning_rate.")
            row = {
                "step": end,
                "loss": round(float(np.mean(losses)), 4),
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


def _validation_examples(corpus: Corpus) -> Examples:
    """The same crops, sensors and noise whatever the seed, so that runs can be compared."""
    random = np.random.default_rng(0)
    images = (load_pixels(corpus.validation) * _VALIDATION_CROPS)[:_MOST_VALIDATION_CROPS]
    return make_examples(random, [random_crop(random, image, CROP) / 255 for image in images])


def _save_weights(path: Path, state: State) -> None:
    arrays: Any = state.average
    with atomic(path) as draft:
        np.savez(draft, **arrays)
