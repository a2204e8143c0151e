"""Figs. 12 and 13: the 1 lux comparison, simulated with the noise that the paper states."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import matplotlib.figure
import numpy as np
import pandas as pd

from cfabench.imaging.arrays import as_image
from cfabench.methods.reconstruction import reconstruct
from cfabench.metrics.names import METRICS
from cfabench.mosaic import Mosaic, read_weights
from cfabench.patterns import Pattern, get_pattern
from cfabench.raw.estimation import grey_world
from cfabench.sensor.chain import Sensor
from cfabench.sensor.noise import noise_key
from cfabench.sensor.pipeline import expose_rgb
from cfabench.studies.artefacts import Artefact, Claim, Data, Figure, Table
from cfabench.studies.claims import Evidence, across_columns, decide, leads, sample
from cfabench.studies.context import Lab, Results
from cfabench.studies.plots import filter_colours, image_grid, new_figure
from cfabench.studies.protocol import Protocol
from cfabench.studies.scoring import Trial, score_trials

from . import sony
from .pictures import in_two_rows
from .published import COLUMNS
from .scenes import square, trial_scenes

STRETCH = 420  # the paper's gain, from the raw frame to full range
# After the stretch and white balance. The paper gives that of R, G and B in two ways.
COLOUR_NOISE = {"colour noise of 40 levels": 40 / 255, "colour noise of 0.25": 0.25}
WHITE_NOISE = 16 / 255
LAMP = np.array([1.2, 1.0, 0.6])  # ours: warm, for grey world to undo
NOTE = "Simulated: Gaussian noise of 40 levels in R, G and B and 16 in W, under a warm lamp."
CHOICES = {
    "reading": "The paper states its noise at 1 lux in two ways, so we tried both.",
    "sony": sony.ABOUT,
}


def one_lux(lab: Lab) -> Iterator[Artefact]:
    scene = _balanced(square(lab.image("kodim08"), (0.6, 0.4)))
    pictures = {"original, balanced": scene}
    for method, column in COLUMNS.items():
        mosaic = grey_world(dim_capture(scene, column.pattern, lab.seed))
        pictures[method] = np.asarray(reconstruct(mosaic, method))

    raw = dim_capture(scene, "random_rgbw", lab.seed)
    steps = _steps(raw, grey_world(raw), pictures["colorization"])
    yield Figure("fig12", "Fig. 12: from a 1 lux frame to colour", steps, NOTE)
    figure = image_grid(in_two_rows(pictures), 2.8)
    yield Figure("fig13", "Fig. 13: the seven methods at 1 lux", figure, NOTE)
    trials = _trials(lab)[["image", "seed", "reading", "algorithm", "sony", "cpsnr", "fsim"]]
    yield Data("one_lux_trials", trials)
    is_shown = (trials["algorithm"] == sony.SONY) | (trials["sony"] == trials["sony"].iloc[0])
    shown = trials.assign(sony=trials["sony"].where(trials["algorithm"] == sony.SONY, ""))[is_shown]
    means = shown.groupby(["reading", "algorithm", "sony"], sort=False)[["cpsnr", "fsim"]].mean()
    frame = means.reset_index().rename(columns={"sony": "stand-in"})
    note = (
        f"Means over the middles of {trials['image'].nunique()} images, where Fig. "
        "13 shows one crop."
    )
    yield Table("one_lux", "Scores at 1 lux", frame, note, {"cpsnr": 2, "fsim": 4})


def dim_capture(
    scene: np.ndarray, pattern_name: str, seed: int, colour_noise: float = 40 / 255
) -> Mosaic:
    """Return the frame after the stretch, with values below black kept."""
    pattern = get_pattern(pattern_name)
    responses = read_weights(pattern) * LAMP
    deviations = [WHITE_NOISE if channel == "W" else colour_noise for channel in pattern.channels]
    sigmas = deviations * responses.sum(axis=1)
    sensor = Sensor(
        np.float32(responses),
        np.float32(1),
        np.float32(sigmas),
        has_shot_noise=False,
        streams=(0, 1),
    )
    image = as_image(scene)
    channel_map = pattern.channel_map(*scene.shape[:2])
    # Keyed by the scene as well, or every image of a trial would share one draw of noise.
    key = noise_key(seed, image, "1 lux")
    samples, _ = expose_rgb(sensor, image, channel_map, key, linear=False)
    return Mosaic.from_samples(samples, pattern, read_variances=sigmas**2, white_levels=STRETCH)


def _balanced(scene: np.ndarray) -> np.ndarray:
    """Return the scene as grey world would balance it, so that the cast is not scored as error."""
    means = np.maximum(scene.mean(axis=(0, 1)), 1e-3)
    balanced = scene * means[1] / means
    return balanced / max(balanced.max(), 1.0)


def _steps(raw: Mosaic, balanced: Mosaic, result: np.ndarray) -> matplotlib.figure.Figure:
    filters = filter_colours(raw.pattern, *raw.shape)
    figure, axes = new_figure(2, 3, (3.2, 2.6), height_ratios=(2, 1))
    steps = {
        "(a) as read": np.asarray(raw.samples) / STRETCH,
        f"(b) × {STRETCH} and white balanced": np.asarray(balanced.levelled()),
        "(c) colorization": result,
    }
    for (picture, histogram), (title, values) in zip(axes.T, steps.items(), strict=True):
        is_mosaic = values.ndim == 2
        shown = values[..., None] * filters if is_mosaic else values
        picture.imshow(np.clip(shown, 0, 1), interpolation="none")
        picture.set_title(title)
        picture.set_axis_off()
        if is_mosaic:
            channels = [values[np.asarray(raw.channel_map) == index] for index in range(4)]
        else:
            channels = [values[..., index] for index in range(3)]
        inks = {"R": "red", "G": "green", "B": "blue", "W": "black"}
        for channel, (letter, ink) in zip(channels, inks.items(), strict=False):
            density, edges = np.histogram(channel, 40, density=True)
            histogram.stairs(density, edges, color=ink, label=letter)
        histogram.set(xlabel="value", yticks=[])
        histogram.locator_params(axis="x", nbins=4)
    axes[1, 0].legend()
    return figure


class _AtOneLux(Protocol):
    """Captures at 1 lux. A trial's `noise` is a key of COLOUR_NOISE."""

    def capture(self, image: Any, pattern: Pattern, noise: str, seed: int, sensor: Any) -> Mosaic:
        return grey_world(dim_capture(np.asarray(image), pattern.name, seed, COLOUR_NOISE[noise]))


def _trials(lab: Lab) -> pd.DataFrame:
    scenes = {name: _balanced(scene) for name, scene in trial_scenes(lab).items()}
    trials = []
    for reading, method in product(COLOUR_NOISE, COLUMNS):
        choices = sony.under_each_sony(method)
        for window, parameters in choices.items():
            if parameters is not None:
                alike = [window, *(name for name, other in choices.items() if other is None)]
                labels = {"reading": reading, "algorithm": method, "sony": alike}
                pattern = COLUMNS[method].pattern
                trials.append(Trial(method, pattern, reading, lab.seed, {}, parameters, labels))
    return score_trials(scenes, trials, _AtOneLux(only=["cpsnr", "fsim"])).explode(
        "sony", ignore_index=True
    )


def claims(results: Results) -> Iterator[Claim]:
    trials = results.data("one_lux_trials")
    plain = ["dlmmse", "ri", "sony_remosaic"]
    rivals = [*plain, "akiyama", "bm3d_cfa"]

    def ahead(metric: str, best: str, others: list[str]) -> Evidence:
        def weigh(rows: pd.DataFrame) -> Evidence:
            return leads(
                lambda m: sample(rows, metric, algorithm=m), [best], others, METRICS[metric]
            )

        return across_columns(trials, CHOICES, weigh, sony.rejected(results))

    for claim, metric, best, others in (
        ("colorization is less noisy than DLMMSE, RI and Sony", "cpsnr", "colorization", plain),
        ("colorization keeps more detail even than denoised Bayer", "fsim", "colorization", rivals),
        ("colorization with BM3D is best", "fsim", "colorization_bm3d", [*rivals, "colorization"]),
    ):
        yield decide(
            f"At 1 lux {claim} (Fig. 13)",
            ahead(metric, best, others),
            published="by eye",
            assumes=f"On simulated frames, with {METRICS[metric].title} in place of the eye.",
            shown_in=["fig13", "one_lux"],
        )
