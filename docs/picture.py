"""Draws the README's picture: python docs/picture.py."""

from pathlib import Path

import numpy as np
from skimage import data

import cfabench
from cfabench.studies.plots import filter_colours, image_grid

SENSORS = [("bayer", "ri"), ("random_rgbw", "colorization"), ("sony_rgbw", "learned")]

scene = data.astronaut()[30:190, 120:340].astype(np.float32) / 255
eye = np.s_[62:82, 70:97]
mosaics, results = {"the scene, enlarged": scene[eye]}, {"the scene": scene}
for pattern, method in SENSORS:
    mosaic = cfabench.capture(scene, pattern, "20db")
    filters = filter_colours(mosaic.pattern, *mosaic.shape)
    mosaics[f"{pattern}, at 20 dB"] = (mosaic.samples[..., None] * filters)[eye]
    rgb = cfabench.reconstruct(mosaic, method)
    results[f"{method}: {cfabench.metrics.cpsnr(scene, rgb):.1f} dB"] = rgb
image_grid([mosaics, results], 2.3).savefig(Path(__file__).with_suffix(".png"), dpi=100)
