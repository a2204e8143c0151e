"""Draws the manual's pictures into docs/img/: python docs/pictures.py [NAME ...].

The photographs are scikit-image's, in the public domain or CC0: see docs/datasets.md. `paper` needs
TeX and poppler, `datasheet` the data set isetcam, and `findings` a run of light and atlas on Kodak.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from PIL import Image, ImageOps
from skimage import data
from walkthrough import follow

import cfabench
from cfabench.io.files import sha256
from cfabench.io.paths import REFERENCE, RESULTS
from cfabench.patterns import FURTHER, NAMED, get_pattern
from cfabench.studies.plots import draw_tile, filter_colours, image_grid, new_figure

DOCS = Path(__file__).resolve().parent
FOLDER = DOCS / "img"
COMPARISON = REFERENCE / "kodak" / "oh2017" / "comparison.csv"
SENSORS = [("bayer", "ri"), ("random_rgbw", "colorization"), ("sony_rgbw", "learned")]
WIDEST = 900  # pixels


def sensors() -> None:
    scene = data.astronaut()[30:190, 120:340].astype(np.float32) / 255
    eye = np.s_[62:82, 70:97]
    mosaics, results = {"the scene, enlarged": scene[eye]}, {"the scene": scene}
    for pattern, method in SENSORS:
        mosaic = cfabench.capture(scene, pattern, "20db")
        filters = filter_colours(mosaic.pattern, *mosaic.shape)
        mosaics[f"{pattern}, at 20 dB"] = (mosaic.samples[..., None] * filters)[eye]
        rgb = cfabench.reconstruct(mosaic, method)
        results[f"{method}: {cfabench.metrics.cpsnr(scene, rgb):.1f} dB"] = rgb
    image_grid([mosaics, results], 2.3).savefig(FOLDER / "sensors.png", dpi=100)


def tiles() -> None:
    for name in NAMED | FURTHER:
        figure, axes = new_figure(panel=(1.3, 1.3))
        draw_tile(axes[0, 0], get_pattern(name), "")
        figure.savefig(FOLDER / "tiles" / f"{name}.png", dpi=110)


def agreement() -> None:
    """It carries the checksum of its figures, by which a test sees that it is out of date."""
    cells = pd.read_csv(COMPARISON).query("table == 1")
    figure, axes = new_figure(panel=(6.4, 4))
    axis = axes[0, 0]
    axis.axline((25, 25), slope=1, color="grey", linewidth=0.8, marker="", label="equal")
    for name, own in cells.groupby("algorithm", sort=False):
        axis.plot(own["published"], own["reproduced"], linestyle="", alpha=0.8, label=name)
    axis.set(xlabel="published CPSNR, dB", ylabel="reproduced CPSNR, dB", aspect="equal")
    figure.legend(loc="outside right center")
    figure.savefig(FOLDER / "agreement.png", dpi=110, metadata={"Source": sha256(COMPARISON)})


def paper() -> None:
    with TemporaryDirectory() as name:
        results = _followed("method-to-paper", Path(name))
        _keep(results / "quick" / "try" / "mine.png", "try.png")
        run = results / "runs" / "mypaper"
        upper_part = ["pdftoppm", "-png", "-singlefile", "-H", "1300", "main.pdf", "page"]
        subprocess.run(upper_part, cwd=run, check=True)
        _keep(run / "page.png", "table.png")
        _keep(run / "crops.png", "crops.png")


def datasheet() -> None:
    with TemporaryDirectory() as name:
        figures = _followed("choose-a-pattern", Path(name)) / "samples" / "datasheet" / "figures"
        for figure in ("trade", "crosstalk"):
            _keep(figures / f"{figure}.png", f"{figure}.png")


def findings() -> None:
    for study in ("light", "atlas"):
        _keep(RESULTS / "kodak" / study / "figures" / f"{study}.png", f"{study}.png", 1400)


def _followed(tutorial: str, folder: Path) -> Path:
    print(follow((DOCS / "tutorials" / f"{tutorial}.md").read_text("utf-8"), folder))
    return folder / "results"


def _keep(source: Path, name: str, widest: int = WIDEST) -> None:
    picture = Image.open(source).convert("RGB")
    picture = ImageOps.expand(picture.crop(ImageOps.invert(picture).getbbox()), 12, "white")
    picture.thumbnail((widest, 2 * widest), Image.Resampling.LANCZOS)
    picture.save(FOLDER / name, optimize=True)


if __name__ == "__main__":
    drawings = {
        draw.__name__: draw for draw in (sensors, tiles, agreement, paper, datasheet, findings)
    }
    for wanted in sys.argv[1:] or drawings:
        drawings[wanted]()
