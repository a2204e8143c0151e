"""The same methods on the data set's photographs."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from cfabench.metrics.names import METRICS
from cfabench.studies import views
from cfabench.studies.artefacts import Artefact, Figure, Table
from cfabench.studies.claims import Evidence, all_of, decide, lead, sample
from cfabench.studies.context import Results
from cfabench.studies.labels import names_camera
from cfabench.studies.leads import forest

PLAIN, PROPOSED, MERGED = "song2016", "park2017", "park2017[merge_first=True]"
ORDERS = {PROPOSED: "interpolated first", MERGED: "merged first"}


@names_camera
def photographs(results: Results, **options: Any) -> Iterator[Artefact]:
    yield from views.means(results, **options)


@names_camera
def merge_order(results: Results, *, group: str) -> Iterator[Artefact]:
    """Compare eq. 11, after and before interpolation, with a plain matrix on the short read."""
    scores = views.metric_scores(results, "cpsnr", group)
    conditions = list(scores["noise"].unique())

    def over_plain(method: str, noise: str) -> Evidence:
        own, other = (sample(scores, algorithm=name, noise=noise) for name in (method, PLAIN))
        return lead(own, other, METRICS["cpsnr"])

    gains = {m: {noise: over_plain(m, noise) for noise in conditions} for m in (PROPOSED, MERGED)}
    frame = views.mean_of(scores, ["noise"], "algorithm")[["noise", PLAIN]]
    for method, heading in ORDERS.items():
        frame[heading] = pd.Series(str(evidence.interval) for evidence in gains[method].values())
    note = (
        f"{PLAIN} takes G from the short read alone, by the same matrix. The other columns are "
        "park2017's lead over it, with the paired 95% interval. Both orders are ours."
    )
    yield Table(
        "merge_order", "CPSNR on photographs, dB, by when the reads are merged", frame, note
    )

    cases = {
        f"{heading}, {noise}": evidence.interval
        for method, heading in ORDERS.items()
        for noise, evidence in gains[method].items()
    }
    title = f"The lead of {PROPOSED} over a plain matrix, by when the reads are merged"
    note = f"Right of 0 it is better than {PLAIN}. Lines are paired 95% intervals."
    yield Figure("merge_order_leads", title, forest(cases, "lead in CPSNR, dB"), note)

    noisy = [noise for noise in conditions if noise != "clean"]
    for method, how, reason in (
        (
            PROPOSED,
            "With the reads interpolated first",
            "The paper gives no order. R and B follow the short W, "
            "so their errors do not cancel against the long W's.",
        ),
        (MERGED, "With the reads merged first", "The paper gives no order."),
    ):
        yield decide(
            f"{how}, picking between them beats a plain matrix on the short read, "
            "pixel by pixel under noise",
            all_of({noise: gains[method][noise] for noise in noisy}),
            source="ours",
            assumes=f"{reason} The paper claims nothing of single pixels.",
            shown_in=["merge_order_leads", "merge_order"],
        )
