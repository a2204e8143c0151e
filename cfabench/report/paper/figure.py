"""A named run's figure of crops, from the results that its cells kept. No method runs again."""

from pathlib import Path

import numpy as np
import pandas as pd

from cfabench.io.files import write_text
from cfabench.report.crop_figure import DOTS_PER_INCH, of_kept
from cfabench.report.figures import save_as
from cfabench.report.formatting import with_unit
from cfabench.report.latex import escaped
from cfabench.report.paper.contents import Contents
from cfabench.sensor.conditions import listed_condition

FILES = ("crops.pdf", "crops.png", "crops.tex")
MOST_METHODS = 7


def write_figure(contents: Contents, folder: Path) -> bool:
    """Write FILES and return True, or return False if no method left a picture."""
    metric, facts = next(iter(contents.metrics.items()))
    cells = _cells_shown(contents, metric)
    if cells.empty:
        return False
    first = cells.iloc[0]
    dataset = contents.datasets[first["dataset"]]
    truth = next(image for image in dataset.images if image.name == first["image"]).load()
    kept = [
        (contents.title(cell.algorithm), with_unit(cell.value, facts), cell.picture)
        for cell in cells.itertuples()
    ]
    noise = listed_condition(first["noise"])
    about = f"{first['image']}, {contents.patterns[first['pattern']].title}, {noise.title}"
    figure, box = of_kept(truth, kept, contents.border, about, f"{facts.title} of the whole image")
    for name in FILES[:2]:
        save_as(figure, folder / name, DOTS_PER_INCH)
    caption = [
        f"Image {first['image']} of {dataset.title}, {box.width} × {box.height} pixels enlarged.",
        f"The place was chosen by rule, in the middle of the image: {box.why.lower()}.",
        f"Each score is the {facts.title} of the whole image.",
        contents.noise_notes.get(noise.unit, ""),
    ]
    write_text(folder / FILES[2], _as_latex(contents.name, " ".join(caption)))
    return True


def _as_latex(name: str, caption: str) -> str:
    lines = [
        r"% Needs \usepackage{graphicx}.",
        r"\begin{figure*}",
        rf"\centering\includegraphics[width=\linewidth]{{{FILES[0]}}}",
        rf"\caption{{{escaped(caption)}}}\label{{fig:{name}}}",
        r"\end{figure*}",
    ]
    return "\n".join(lines) + "\n"


def _cells_shown(contents: Contents, metric: str) -> pd.DataFrame:
    """Return the cells of `against` and of the best other methods, at its first pictured place."""
    scores = contents.scores
    kept = scores[(scores["metric"] == metric) & (scores["picture"] != "")].dropna(subset="value")
    own = kept[kept["algorithm"] == contents.against]
    place = ["dataset", "image", "pattern", "noise"]
    cells = kept.merge((kept if own.empty else own)[place].head(1))
    sign = 1 if contents.metrics[metric].higher_is_better else -1
    merit = (sign * cells["value"]).mask(cells["algorithm"] == contents.against, np.inf)
    return cells.loc[merit.nlargest(MOST_METHODS).index].sort_index()
