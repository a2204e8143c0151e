"""What `cfabench try` shows of a method's finished cells: a table and a picture."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cfabench.engine.dataset_run import DatasetRun
from cfabench.engine.gathering import failure_in_words, gather, read_parts
from cfabench.errors import MethodError
from cfabench.io.files import digest, read_stored, write_json
from cfabench.io.pictures import truth_beside, truth_of
from cfabench.metrics.names import USUAL_METRICS, MetricInfo
from cfabench.metrics.plugins import named_metrics
from cfabench.report.crop_figure import of_kept
from cfabench.report.figures import save_as
from cfabench.report.formatting import GAP, number, text_table, with_unit
from cfabench.studies.views import means_by

MOST_PICTURED = 6
DOTS_PER_INCH = 150


def conclude(run: DatasetRun, method: str, baseline: str) -> None:
    """Print the scores, keep them for the next try, and raise if any cell failed."""
    task = run.tables("leaderboard").task
    folder = run.folder / "try"
    cells, failures = gather(task, read_parts(task))
    named = named_metrics(run.catalogue.metrics or USUAL_METRICS)
    metrics = {name: metric.info for name, metric in named.items()}
    means = means_by(cells, ["algorithm", "pattern", "noise", "metric"]).to_dict()

    own = [row for row in task.rows if row.series.algorithm == method]
    record = folder / f"{method}.json"
    earlier = read_stored(record) or {}
    scores: dict[str, float] = {}
    lines = []
    for row in own:
        place = row.pattern, row.series.noise
        lines.append([*place, row.label.removeprefix(method)])
        for name, facts in metrics.items():
            # A score is compared only with that of the same settings and images.
            key = digest(row.series.folder.parent.name, row.images.key, name)
            value = means[row.label, *place, name]
            scores |= {} if math.isnan(value) else {key: value}
            other = means.get((baseline, *place, name), math.nan)
            lines[-1] += _figures(value, earlier.get(key, math.nan), other, facts.digits)
    header = ["pattern", "noise", ""]
    header += [text for name in metrics for text in (name, "change", baseline, "difference")]
    numeric = [False] * 3 + [True] * (len(header) - 3)
    title = f"{method}, with the change since its last try, and beside {baseline}"
    print(text_table(title, [header, *lines], numeric))
    print(task.surroundings.notice, *task.noise_notes.values(), sep="\n")
    write_json(record, earlier | scores)

    picture = folder / f"{method}.png"
    if _draw(run, cells[cells["pattern"] == own[0].pattern], metrics, picture):
        print(f"The picture is {picture}")
    if failures:
        causes = [failure_in_words(failure) for failure in failures]
        raise MethodError("\n".join([*causes, f"The logs are in {run.store / 'logs'}."]))


def _figures(value: float, earlier: float, other: float, digits: int) -> list[str]:
    def less(second: float) -> str:
        difference = 0.0 if value == second else value - second
        return GAP if math.isnan(difference) else f"{difference:+z.{digits}f}"

    first, second = (GAP if math.isnan(each) else number(each, digits) for each in (value, other))
    return [first, less(earlier), second, less(other)]


def _draw(
    run: DatasetRun, cells: pd.DataFrame, metrics: Mapping[str, MetricInfo], file: Path
) -> bool:
    metric, facts = next(iter(metrics.items()))
    cells = cells[(cells["metric"] == metric) & (cells["picture"] != "")].dropna(subset="value")
    if cells.empty:
        file.unlink(missing_ok=True)
        return False
    first: Any = cells.iloc[0]
    has_own_truth = cells["picture"].map(lambda file: truth_beside(file).is_file())
    cells = cells[(cells["image"] == first["image"]) & (has_own_truth == has_own_truth.iloc[0])]
    shown = pd.concat(each for _, each in cells.groupby("noise", sort=False)).head(MOST_PICTURED)
    kept = [
        (f"{cell.algorithm}, {cell.noise}", with_unit(cell.value, facts), cell.picture)
        for cell in shown.itertuples()
    ]
    image = next(image for image in run.dataset.images if image.name == first["image"])
    truth = truth_of(first["picture"], image)
    labels = f"{first['image']}, {first['pattern']}", f"{facts.title} of this whole crop"
    save_as(of_kept(truth, kept, run.config.border, *labels)[0], file, DOTS_PER_INCH)
    return True
