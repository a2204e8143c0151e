"""What the paper leaves unmeasured: each of colorization's choices, changed one at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern, define_pattern, get_pattern
from cfabench.studies.artefacts import Artefact, Figure, Table
from cfabench.studies.context import Lab
from cfabench.studies.plots import new_figure
from cfabench.studies.protocol import CpsnrOnly
from cfabench.studies.scoring import Trial, score_trials

from .scenes import SIDE, evenly_spread, square

PAPER = get_pattern("random_rgbw")
TAU = "τ is how far a noisy colour sample gives way to its neighbours: at 0 it is kept as it is"


class _UnderOneName(CpsnrOnly):
    """Gives every layout one name, so that the method, which reads only the map, compiles once."""

    def capture(self, *arguments: Any, **options: Any) -> Mosaic:
        return super().capture(*arguments, **options).replace(pattern=PAPER)


@dataclass(frozen=True)
class Bench:
    scenes: Mapping[str, np.ndarray]
    noises: Sequence[str]
    seed: int

    def run(self, pattern: Pattern = PAPER, offset: int = 0, **parameters: Any) -> dict[str, float]:
        """Return the mean CPSNR by noise condition. `offset` is added to the noise seed."""
        trials = [
            Trial("colorization", pattern, noise, self.seed + offset, {}, parameters, {"at": noise})
            for noise in self.noises
        ]
        scores = score_trials(self.scenes, trials, _UnderOneName())
        return scores.groupby("at", sort=False)["cpsnr"].mean().to_dict()


def ablations(
    lab: Lab,
    *,
    images: int,
    noise: Sequence[str],
    white_shares: Sequence[float],
    taus: Sequence[float],
    choices: Mapping[str, Mapping[str, Any]],
    repeats: int,
) -> Iterator[Artefact]:
    files = evenly_spread(lab.images, images)
    bench = Bench({file.name: square(file.load()) for file in files}, noise, lab.seed)
    names = ", ".join(file.name for file in files)
    note = f"Mean CPSNR in dB of colorization on the central {SIDE} × {SIDE} of {names}."

    by_share = pd.DataFrame(
        {"white_share": share, **bench.run(_scattered(share))} for share in white_shares
    )
    title = "The share of W, with colour sites scattered at random"
    yield Table("ablation_white_share", title, by_share, note, 2, "max", "column", noise)

    by_tau = pd.DataFrame({"tau": tau, **bench.run(tau=float(tau))} for tau in taus)
    yield Table("ablation_tau", TAU, by_tau, note, 2, "max", "column", noise)
    yield _curves(by_share, by_tau, note)

    rows = [{"choice": "as shipped", **bench.run()}]
    rows += [{"choice": choice, **bench.run(**changed)} for choice, changed in choices.items()]
    rows.append({"choice": "scattered colour sites", **bench.run(_scattered(PAPER.white_share))})
    title = "The post-process, and the readings of the text"
    yield Table("ablation_choices", title, pd.DataFrame(rows), note, 2, "max", "column")

    title = f"The spread of the mean over {repeats} random layouts and {repeats} noise seeds"
    yield Table("ablation_spread", title, _spread(bench, repeats), note, 3)


def _scattered(white_share: float) -> Pattern:
    return define_pattern("scattered", random="scattered", white_share=white_share)


def _spread(bench: Bench, repeats: int) -> pd.DataFrame:
    layouts = [define_pattern("lattice", random="lattice", layout_seed=s) for s in range(repeats)]
    runs = {
        "layout": pd.DataFrame(bench.run(layout) for layout in layouts),
        "noise seed": pd.DataFrame(bench.run(offset=offset) for offset in range(repeats)),
    }
    return pd.DataFrame(
        {"varied": varied, "noise": noise, **values.agg(["mean", "std", "min", "max"])}
        for varied, frame in runs.items()
        for noise, values in frame.items()
    )


def _curves(by_share: pd.DataFrame, by_tau: pd.DataFrame, note: str) -> Figure:
    figure, axes = new_figure(1, 2)
    for axis, frame, label in zip(axes[0], (by_share, by_tau), ("share of W", "τ"), strict=True):
        for noise in frame.columns[1:]:
            axis.plot(frame.iloc[:, 0], frame[noise], label=noise)
        axis.set(xlabel=label, ylabel="CPSNR, dB")
    axes[0, 1].set_xscale("symlog", linthresh=25)
    axes[0, 1].set_xticks(by_tau["tau"], [f"{tau:g}" for tau in by_tau["tau"]])
    axes[0, 0].legend()
    return Figure(
        "ablations", "CPSNR against the share of W, and against τ", figure, f"{TAU}. {note}"
    )
