"""Tables 1 to 4, and how far each cell and column is from the published one."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cfabench.metrics.names import METRICS
from cfabench.studies.artefacts import Artefact, Data, Figure, Table
from cfabench.studies.context import Results
from cfabench.studies.plots import new_figure
from cfabench.studies.views import GAP_NOTE

from .published import (
    COLUMNS,
    FSIM_VARIANTS,
    NOISES,
    PAPER_TABLES,
    PaperTable,
    published,
    reproduced,
    side_by_side,
)

SWAPPED = "The means are those of the rows: the paper prints RI's and Sony's swapped."


def paper_tables(results: Results) -> Iterator[Artefact]:
    for source in PAPER_TABLES:
        is_other_variant = source.metric == FSIM_VARIANTS[1]
        name = (
            f"table{source.table}_{source.metric}" if is_other_variant else f"table{source.table}"
        )
        title = f"Table {source.table}: {METRICS[source.metric].title} at {_in_words(source.noise)}"
        ours = reproduced(results, source.metric, source.noise)
        yield _per_image(name, title, ours, source)
        if not results.is_kodak:
            continue
        _, theirs = side_by_side(results, source)
        if not is_other_variant:
            table = _per_image(
                f"{name}_published", f"Table {source.table} as published", theirs, source
            )
            yield replace(table, note=SWAPPED if source.table == 3 else "", quoted=True)
        table = _per_image(
            f"{name}_difference", f"{title}, less the published", ours - theirs, source
        )
        yield replace(table, best="")


def comparison(results: Results) -> Iterator[Artefact]:
    """Yield every published cell beside ours. Only Kodak has any to compare."""
    if not results.is_kodak:
        return
    cells = compared_cells(results)
    yield Data("comparison", cells)
    columns = column_agreement(cells)
    for metric, rows in columns.groupby("metric", sort=False):
        facts = METRICS[str(metric)]
        digits = dict.fromkeys(columns.select_dtypes(float), facts.digits)
        yield Table(
            f"agreement_{metric}",
            f"{facts.title}: each column's mean against the published one",
            rows.drop(columns="metric"),
            "Over the images: the standard deviation of the difference (spread), its root mean "
            "square, and its largest. The correlation is Pearson's, between the two columns.",
            digits | {"correlation": 3},
        )
    yield _scatter(cells)


def compared_cells(results: Results) -> pd.DataFrame:
    rows = []
    for source in PAPER_TABLES:
        ours, theirs = side_by_side(results, source)
        rows += [
            (*source, image, method, theirs.at[image, method], ours.at[image, method])
            for image in ours.index
            for method in COLUMNS
        ]
    cells = pd.DataFrame(
        rows, columns=[*PaperTable._fields, "image", "algorithm", "published", "reproduced"]
    )
    return cells.assign(difference=cells["reproduced"] - cells["published"])


def column_agreement(cells: pd.DataFrame) -> pd.DataFrame:
    """Return one row for each metric, noise and method. One failed cell makes a gap."""
    keys = ["metric", "noise", "algorithm"]
    rows = []
    for key, column in cells.groupby(keys, sort=False):
        ours, theirs = column["reproduced"], column["published"]
        comparable = len(column) > 2 and ours.notna().all()
        rows.append(
            dict(zip(keys, key, strict=True))
            | column[["published", "reproduced", "difference"]].mean(skipna=False).to_dict()
            | {
                "spread": column["difference"].std(skipna=False),
                "correlation": ours.corr(theirs) if comparable else np.nan,
            }
            | _errors(column.set_index("image")["difference"])
        )
    return pd.DataFrame(rows)


def _errors(differences: pd.Series) -> dict[str, Any]:
    """Return the RMS and the largest of the differences, which are indexed by image."""
    if differences.empty or differences.isna().any():
        return {"rms": np.nan, "largest": np.nan, "largest on": ""}
    image = differences.abs().idxmax()
    rms = float(np.sqrt((differences**2).mean()))
    return {"rms": rms, "largest": differences[image], "largest on": image}


def normalisers(results: Results, *, group: str) -> Iterator[Table]:
    """Compare each way of normalising eq. 21's weights with Tables 1 and 2, image by image."""
    if not results.is_kodak:
        return
    rows = []
    for method, source in product(("colorization", "colorization_bm3d"), PAPER_TABLES[:2]):
        ours = pd.concat(
            [reproduced(results, "cpsnr", source.noise, g) for g in ("main", group)], axis=1
        )
        for label in (name for name in ours if name.partition("[")[0] == method):
            differences = ours[label] - published(source.table)[method].reindex(ours.index)
            odd = differences.index.str[-1].isin(list("13579"))
            rows.append(
                {"algorithm": label, "noise": source.noise}
                | {"rms, odd images": _errors(differences[odd])["rms"]}
                | {"mean": differences[~odd].mean(skipna=False), **_errors(differences[~odd])}
            )
    note = (
        "CPSNR less the published, dB. The variants were made with the odd-numbered images in "
        "view, so they are judged on the even ones: the last four columns. Tables 1 to 4 use none."
    )
    yield Table(
        "normalisers", "Other normalisers against the published cells", pd.DataFrame(rows), note
    )


def against_levin(results: Results, *, group: str) -> Iterator[Artefact]:
    rows = [
        {"noise": noise, "algorithm": method}
        | {
            metric: reproduced(results, metric, noise, group)[method].mean(skipna=False)
            for metric in ("cpsnr", *FSIM_VARIANTS)
        }
        for noise in NOISES
        for method in ("levin", "colorization")
    ]
    images = ", ".join(results.scores(group)["image"].unique())
    digits = {name: facts.digits for name, facts in METRICS.items()}
    title = "The paper's colorization beside Levin's, which it builds on"
    yield Table("levin", title, pd.DataFrame(rows), f"Means over {images}.", digits)


def _per_image(name: str, title: str, values: pd.DataFrame, source: PaperTable) -> Table:
    mean = values.mean(skipna=False).to_frame("mean").T
    frame = pd.concat([values, mean]).rename_axis("image").reset_index()
    note = GAP_NOTE if values.isna().to_numpy().any() else ""
    return Table(name, title, frame, note, METRICS[source.metric].digits, "max")


def _scatter(cells: pd.DataFrame) -> Figure:
    figure, axes = new_figure(2, 3, (3.6, 3.3))
    for (metric, noise), panel in cells.groupby(["metric", "noise"]):
        axis = axes[NOISES.index(str(noise)), ("cpsnr", *FSIM_VARIANTS).index(str(metric))]
        for method, column in panel.groupby("algorithm", sort=False):
            axis.plot(column["published"], column["reproduced"], linestyle="", ms=3, label=method)
        axis.axline((panel["published"].min(),) * 2, slope=1, color="grey", lw=0.6, marker="")
        title = f"{METRICS[str(metric)].title} at {_in_words(str(noise))}"
        axis.set(title=title, xlabel="published", ylabel="reproduced")
        axis.locator_params(nbins=6)
    axes[0, 0].legend(fontsize=7)
    return Figure("agreement", "Every published cell against ours", figure, "One point an image.")


def _in_words(noise: str) -> str:
    return noise.replace("db", " dB")
