"""Figs. 2, 6 and 7: signal and noise against exposure time. And the camera's photon transfer."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cfabench.metrics import region_snr
from cfabench.mosaic import LONG_WHITE
from cfabench.patterns import get_pattern
from cfabench.spectral import scenes
from cfabench.spectral.camera import capture_scene
from cfabench.spectral.labels import names_camera
from cfabench.spectral.settings import get_settings
from cfabench.spectral.transfer import photon_transfer
from cfabench.studies.artefacts import Artefact, Claim, Data, Figure, Table
from cfabench.studies.context import Lab
from cfabench.studies.park2017.bench import Bench
from cfabench.studies.plots import new_figure

SIDE = 128
FULL = 0.99  # of the white level
READS = {"rwb": {"R": "R", "B": "B", "W": "W"}, "rwb_dual": {"W": "short W", LONG_WHITE: "long W"}}


@names_camera
def curves(lab: Lab) -> Iterator[Artefact]:
    # A white half for the signal, and a grey half for the SNR.
    halves = np.repeat([[1.0], [scenes.GREY_CARD]], SIDE, axis=0) * np.ones(SIDE)
    bench = Bench(lab, "fluorescent", lambda _: scenes.neutral(halves))
    usual_time = bench.camera.exposure_time(get_pattern("rwb"), bench.lux)
    times = usual_time * np.arange(1, 41) / 20
    sweep = pd.DataFrame(row for time in times for row in _measure(bench, time))
    yield Data("exposure_sweep", sweep)

    signal, snr = (sweep.pivot(index="time", columns="read", values=v) for v in ("signal", "snr"))
    white_time = signal["W"].lt(FULL).iloc[::-1].idxmax()  # the last at which W is not full
    marks = {"W full": white_time, "Bayer's exposure": usual_time}
    level = "signal of white, share of the full well"
    yield _plot("fig02", "Fig. 2: W fills first", signal[["R", "B", "W"]], level, marks)
    yield _plot("fig06", "Fig. 6: SNR of R and B", snr[["R", "B"]], "SNR of 18% grey, dB", marks)
    reads = signal[["short W", "long W"]]
    yield _plot("fig07", "Fig. 7: the response of W's two reads", reads, level, {})
    yield from _claims(signal, snr, white_time, times[19], bench.camera.settings.short_share)
    yield from _photon_transfer(lab)


def _measure(bench: Bench, time: float) -> Iterator[dict[str, object]]:
    settings = {**bench.settings, "exposure_rule": "fixed", "exposure_time": time}
    white, grey = np.s_[: SIDE // 2], np.s_[-SIDE // 2 :]
    for pattern, labels in READS.items():
        mosaic = capture_scene(bench.scene, pattern, bench.lux, bench.seed, **settings)
        for read, label in labels.items():
            values = np.asarray(mosaic.second_read if read == LONG_WHITE else mosaic.samples)
            mask = np.asarray(mosaic.mask(read))
            yield {
                "time": time,
                "read": label,
                "signal": values[white][mask[white]].mean() / float(mosaic.white_level(read)),
                "snr": float(region_snr(values[grey][mask[grey]])),
            }


def _plot(name: str, title: str, lines: pd.DataFrame, label: str, marks: dict) -> Figure:
    figure, axes = new_figure()
    axis = axes[0, 0]
    for read, values in lines.items():
        axis.plot(values, label=read, markevery=2)
    for text, time in marks.items():
        axis.axvline(time, color="0.6", linewidth=0.8, marker="")
        axis.text(time, 0.02, f" {text}", rotation=90, transform=axis.get_xaxis_transform())
    axis.set(xlabel="exposure time, s", ylabel=label)
    axis.legend(loc="lower right")
    return Figure(name, title, figure, "300 lux of fluorescent light.")


def _claims(
    signal: pd.DataFrame, snr: pd.DataFrame, white_time: float, usual_time: float, share: float
) -> Iterator[Claim]:
    red, blue = signal.loc[white_time, ["R", "B"]]
    yield Claim(
        "Fig. 2: W saturates before R and B",
        "lab: shown in a plot",
        f"simulated: as W fills, R is at {red:.0%} and B at {blue:.0%}",
        bool(max(red, blue) < signal.loc[white_time, "W"] and signal["W"].max() >= FULL),
    )
    loss = snr.loc[usual_time] - snr.loc[white_time]
    yield Claim(
        "Fig. 6: exposing for W costs R and B their SNR",
        "lab: lower at 0.15 s than at 0.45 s",
        f"simulated: R loses {loss['R']:.1f} dB and B {loss['B']:.1f} dB",
        bool(loss["R"] > 0 and loss["B"] > 0),
    )
    unclipped = signal[signal["long W"] < 0.9]
    shares = unclipped["short W"] / (unclipped["short W"] + unclipped["long W"])
    yield Claim(
        "Fig. 7: W is linear in time, so the short read holds the share m of it (to 1%)",
        "lab: shown in a plot",
        f"simulated, on a linear model: {shares.min():.4f} to {shares.max():.4f}; m = {share:.4f}",
        bool(np.allclose(shares, share, rtol=0.01)),
    )


def _photon_transfer(lab: Lab) -> Iterator[Artefact]:
    settings, found = get_settings(lab.camera), photon_transfer(lab.seed, **lab.camera)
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
