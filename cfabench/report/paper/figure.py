"""A named run's figure of crops, from the results that its cells kept. No method runs again."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cfabench.io.pictures import truth_of
from cfabench.report.crop_figure import of_kept
from cfabench.report.formatting import with_unit
from cfabench.report.paper.contents import Contents
from cfabench.sensor.conditions import listed_condition

MOST_METHODS = 7


def crops(contents: Contents) -> Iterator[tuple[str, Figure, str]]:
    """Yield the figure's name, the figure and its caption, unless no method left a picture."""
    metric, facts = next(iter(contents.metrics.items()))
    cells = _cells_shown(contents, metric)
    if cells.empty:
        return
    first = cells.iloc[0]
    dataset = contents.datasets[first["dataset"]]
    image = next(image for image in dataset.images if image.name == first["image"])
    truth = truth_of(first["picture"], image)
    kept = [
        (contents.title(cell.algorithm), with_unit(cell.value, facts), cell.picture)
        for cell in cells.itertuples()
    ]
    noise = listed_condition(first["noise"])
    about = f"{first['image']}, {contents.patterns[first['pattern']].title}, {noise.title}"
    figure, box = of_kept(truth, kept, contents.border, about, f"{facts.title} of the whole image")
    caption = [
        f"Image {first['image']} of {dataset.title}, {box.width} × {box.height} pixels enlarged.",
        f"The place was chosen by rule, in the middle of the image: {box.why.lower()}.",
        f"Each score is the {facts.title} of the whole image.",
        contents.noise_notes.get(noise.kind, ""),
    ]
    yield "crops", figure, " ".join(caption)


def _cells_shown(contents: Contents, metric: str) -> pd.DataFrame:
    """Return the cells of `against` and of the best other methods, at its first pictured place."""
    scores = contents.scores
    kept = scores[(scores["metric"] == metric) & (scores["picture"] != "")].dropna(subset="value")
    own = kept[kept["algorithm"] == contents.against]
    place = ["dataset", "image", "pattern", "noise", "seed"]
    cells = kept.merge((kept if own.empty else own)[place].head(1))
    sign = 1 if contents.metrics[metric].higher_is_better else -1
    merit = (sign * cells["value"]).mask(cells["algorithm"] == contents.against, np.inf)
    return cells.loc[merit.nlargest(MOST_METHODS).index].sort_index()
