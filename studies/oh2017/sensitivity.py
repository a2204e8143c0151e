"""Fig. 1: what W and what R, G and B see in low light."""

from collections.abc import Iterator

import numpy as np

from cfabench.imaging import srgb
from cfabench.imaging.arrays import as_image
from cfabench.patterns import get_pattern
from cfabench.sensor.noise import noise_key
from cfabench.sensor.spectral.camera import digitise
from cfabench.sensor.spectral.model import get_camera
from cfabench.sensor.spectral.scenes import photograph
from cfabench.studies.artefacts import Figure
from cfabench.studies.context import Lab
from cfabench.studies.labels import names_camera
from cfabench.studies.plots import draw_filters, new_figure

from .scenes import square


@names_camera
def filter_wheel(lab: Lab, *, lux: float) -> Iterator[Figure]:
    camera = get_camera(lab.camera)
    scene = square(lab.image("kodim23"), (0.45, 0.3))
    pattern = get_pattern("random_rgbw")
    seconds = camera.exposure_time(pattern, lux)
    chip = camera.readout(pattern, lux, seconds)
    responses = camera.responses(pattern.filters) * lux * seconds
    at_white = responses.sum(axis=1)
    key = noise_key(lab.seed, as_image(scene), "filter wheel")
    planes = [
        (digitise(electrons, key, chip, read) - chip.black_code)
        / (chip.codes_per_electron * at_white[read])
        for read, electrons in enumerate(photograph(scene).seen_by(responses))
    ]
    shown = np.asarray(srgb.encode(np.clip(np.stack(planes, axis=-1), 0, 1)))

    figure, axes = new_figure(1, 3, (3.4, 3.2))
    pictures = {"(a) W": shown[..., 3], "(b) R, G and B": shown[..., :3]}
    for axis, (title, picture) in zip(axes[0], pictures.items(), strict=False):
        axis.imshow(picture, cmap="gray", vmin=0, vmax=1, interpolation="none")
        axis.set_title(title)
        axis.set_axis_off()
    draw_filters(axes[0, 2], camera)
    axes[0, 2].set_title("(c) the filters")
    note = (
        f"Every pixel through each filter, stretched to white, which is {at_white[3]:.0f} "
        f"electrons in W and {at_white[1]:.0f} in G."
    )
    yield Figure("fig1", f"Fig. 1: W against R, G and B at {lux:g} lux", figure, note)
