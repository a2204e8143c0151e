"""Fig. 5: periodic against random colour sites, on a zone plate."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from cfabench.patterns import define_pattern, get_pattern
from cfabench.reconstruction import reconstruct
from cfabench.sensor import capture
from cfabench.studies.artefacts import Artefact, Claim, Figure, Table
from cfabench.studies.context import Lab
from cfabench.studies.oh2017.pictures import pattern_swatch
from cfabench.studies.oh2017.scenes import zone_plate
from cfabench.studies.plots import image_grid

# The random lattice's sites, with one colour along each rising diagonal as the paper describes.
PERIODIC = "WWWWWW/WRWGWB/WWWWWW/WGWBWR/WWWWWW/WBWRWG"
BLUR = 3.0  # pixels: moiré survives this Gaussian, and grain does not


def zone_plates(lab: Lab) -> Iterator[Artefact]:
    sensors = [
        (define_pattern("periodic", tile=PERIODIC), "colorization"),
        (get_pattern("random_rgbw"), "colorization"),
        (define_pattern("scattered", random="scattered"), "colorization"),
        (get_pattern("bayer"), "dlmmse"),
        (get_pattern("sony_rgbw"), "sony_remosaic"),
    ]
    scene, swatches, pictures, rows = zone_plate(), {}, {}, []
    for pattern, method in sensors:
        result = np.asarray(reconstruct(capture(scene, pattern), method))
        swatches[pattern.name] = pattern_swatch(pattern)
        pictures[f"{pattern.name}\n{method}"] = result
        rows.append({"pattern": pattern.name, "algorithm": method, **false_colour(result)})
    figure = image_grid([swatches, pictures], 2.6)
    yield Figure("fig5", "Fig. 5: aliasing on a grey zone plate, without noise", figure)

    frame = pd.DataFrame(rows)
    note = (
        f"All colour on a grey plate is false. Moiré is the most left after a blur of {BLUR:g} px."
    )
    yield Table("aliasing", "False colour on the zone plate", frame, note, 4, "min", "column")

    rms, moire = (frame.set_index("pattern")[measure] for measure in ("rms", "moire"))
    for claim, worst, others in (
        ("Random colour sites alias less than periodic ones (Fig. 5)", "periodic", ["random_rgbw"]),
        ("Sony's pattern aliases most (Fig. 11)", "sony_rgbw", ["bayer", "random_rgbw"]),
    ):
        figures = "; ".join(
            f"{name} {moire[name]:.3f} (RMS {rms[name]:.3f})" for name in (worst, *others)
        )
        holds = moire[worst] > moire[others].max()
        yield Claim(claim, "as stated", f"moiré on a zone plate: {figures}", holds)


def false_colour(rgb: np.ndarray) -> dict[str, float]:
    colour = rgb - rgb.mean(axis=2, keepdims=True)
    blurred = gaussian_filter(colour, (BLUR, BLUR, 0))
    return {
        "rms": float(np.sqrt(np.mean(colour**2))),
        "moire": float(np.sqrt(np.mean(blurred**2, axis=2)).max()),
    }
