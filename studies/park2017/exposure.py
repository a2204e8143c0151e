"""Figs. 2, 6 and 7: signal and noise against exposure time. And the camera's photon transfer."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cfabench.metrics import region_snr
from cfabench.metrics.names import METRICS, MetricInfo
from cfabench.mosaic import LONG_WHITE
from cfabench.patterns import get_pattern
from cfabench.sensor.spectral import scenes
from cfabench.sensor.spectral.camera import capture_scene
from cfabench.sensor.spectral.settings import get_settings
from cfabench.sensor.spectral.transfer import photon_transfer
from cfabench.studies.artefacts import Artefact, Claim, Data, Figure, Table
from cfabench.studies.claims import all_of, decide, lead, leads, similar
from cfabench.studies.context import Lab
from cfabench.studies.labels import names_camera
from cfabench.studies.plots import COLOURS, INKS, new_figure

from .bench import Bench

SIDE = 128
UNCLIPPED = 0.95  # of the white level: below it, no noise is cut off
READS = {"rwb": {"R": "R", "B": "B", "W": "W"}, "rwb_dual": {"W": "short W", LONG_WHITE: "long W"}}
_INKS = INKS | {"short W": COLOURS[-1], "long W": INKS["W"]}


@names_camera
def curves(lab: Lab) -> Iterator[Artefact]:
    # A white half for the signal, and a grey half for the SNR.
    halves = np.repeat([[1.0], [scenes.GREY_CARD]], SIDE, axis=0) * np.ones(SIDE)
    bench = Bench(lab, "fluorescent", lambda _: scenes.neutral(halves))
    usual_time = bench.camera.exposure_time(get_pattern("rwb"), bench.lux)
    times = usual_time * np.arange(1, 41) / 20
    sweep = pd.DataFrame(row for time in times for row in _measure(bench, time, lab.seed))
    yield Data("exposure_sweep", sweep.drop(columns="seed"))

    signal, snr = (sweep.pivot(index="time", columns="read", values=v) for v in ("signal", "snr"))
    last = signal["W"].lt(UNCLIPPED).iloc[::-1].idxmax()
    white_time = last / signal["W"][last]  # the sensor is linear
    marks = {"W full": white_time, "Bayer's exposure": usual_time}
    level = "signal of white, share of the full well"
    yield _plot("fig02", "Fig. 2: W fills first", signal[["R", "B", "W"]], level, marks)
    yield _plot("fig06", "Fig. 6: SNR of R and B", snr[["R", "B"]], "SNR of 18% grey, dB", marks)
    reads = signal[["short W", "long W"]]
    yield _plot("fig07", "Fig. 7: the response of W's two reads", reads, level, {})
    yield from _claims(bench, white_time, usual_time)
    yield from _photon_transfer(lab)


def _measure(bench: Bench, time: float, seed: int) -> Iterator[dict[str, object]]:
    settings = {"gain": "lowest", **bench.settings, "exposure_rule": "fixed", "exposure_time": time}
    white, grey = np.s_[: SIDE // 2], np.s_[-SIDE // 2 :]
    for pattern, labels in READS.items():
        mosaic = capture_scene(bench.scene, pattern, bench.lux, seed, **settings)
        for read, label in labels.items():
            values = np.asarray(mosaic.second_read if read == LONG_WHITE else mosaic.samples)
            mask = np.asarray(mosaic.mask(read))
            yield {
                "time": time,
                "seed": seed,
                "read": label,
                "signal": values[white][mask[white]].mean() / float(mosaic.white_level(read)),
                "snr": float(region_snr(values[grey][mask[grey]])),
            }


def _plot(name: str, title: str, lines: pd.DataFrame, label: str, marks: dict) -> Figure:
    figure, axes = new_figure()
    axis = axes[0, 0]
    for read, values in lines.items():
        axis.plot(values, label=read, color=_INKS[str(read)], markevery=2)
    for (text, time), side in zip(marks.items(), ("right", "left"), strict=False):
        axis.axvline(time, color="0.6", linewidth=0.8, marker="")
        above = axis.get_xaxis_transform()
        axis.text(time, 1.02, f"{text}, {time:.3f} s", ha=side, fontsize=8, transform=above)
    axis.set(xlabel="exposure time, s", ylabel=label)
    axis.legend(loc="lower right")
    return Figure(name, title, figure, "300 lux of fluorescent light.")


def _claims(bench: Bench, white_time: float, usual_time: float) -> Iterator[Claim]:
    """Yield the claims of Figs. 2, 6 and 7, which the simulation meets by construction."""

    def read(time: float, value: str) -> pd.DataFrame:
        rows = pd.DataFrame(row for seed in bench.seeds for row in _measure(bench, time, seed))
        return rows.pivot(index="seed", columns="read", values=value)

    signal = read(white_time, "signal")
    snr = read(white_time, "snr")
    usual_snr = read(usual_time, "snr")
    level = MetricInfo("Signal", "share of the full well", True, 4)
    short_share = signal["short W"] / (signal["short W"] + signal["long W"])
    for figure, claim, published, evidence, why in (
        (
            "fig02",
            "Fig. 2: W saturates before R and B",
            "shown in a plot",
            leads(signal.get, ["W"], ["R", "B"], level),
            "The simulated W gathers more light than R or B, into a well of the same size.",
        ),
        (
            "fig06",
            "Fig. 6: exposing for W costs R and B their SNR",
            "lower at 0.15 s than at 0.45 s",
            all_of({c: lead(usual_snr[c], snr[c], METRICS["snr"]) for c in "RB"}),
            "Under the simulated shot noise, less light means a lower SNR.",
        ),
        (
            "fig07",
            "Fig. 7: W is linear in time, so the short read holds the share m of it",
            "shown in a plot",
            similar(short_share, bench.camera.settings.short_share, level),
            "The simulated sensor is linear.",
        ),
    ):
        yield decide(
            claim,
            evidence,
            published=published,
            assumes=why,
            by_construction=True,
            shown_in=[figure],
        )


def _photon_transfer(lab: Lab) -> Iterator[Artefact]:
    settings = get_settings(lab.camera)
    found = photon_transfer(lab.seed, **lab.camera)
    frame = pd.DataFrame(
        {
            "constant": ["gain, digital numbers per electron", "read noise, electrons"],
            "put in": [settings.codes_per_electron, float(settings.read_noise)],
            "measured": [found.gain, found.read_noise],
        }
    )
    yield Table("photon_transfer", "The camera's constants, from flat frames", frame, digits=4)
    figure, axes = new_figure()
    lit = (found.means > 0) & (found.variances > 0)
    axes[0, 0].loglog(found.means[lit], found.variances[lit])
    for scale in (axes[0, 0].xaxis, axes[0, 0].yaxis):
        scale.set_major_formatter("{x:g}")
    axes[0, 0].set(xlabel="mean above black, digital numbers", ylabel="variance")
    yield Figure("photon_transfer", "The photon transfer curve, up to the full well", figure)
