"""The map once more, on the spectral camera: by light and by crosstalk."""

from collections.abc import Iterator, Mapping

import pandas as pd

from cfabench.studies.artefacts import Artefact, Data, Table
from cfabench.studies.context import Results
from cfabench.studies.labels import names_camera
from cfabench.studies.leads import BAYER

from .answer import READING, as_map, leads_of
from .scores import under_learned


@names_camera
def crosstalk(results: Results, *, groups: Mapping[str, float]) -> Iterator[Artefact]:
    """Yield the map by crosstalk. `groups` hold the same cells, each at the crosstalk given."""
    scores = {share: under_learned(results, group) for group, share in groups.items()}
    some = next(iter(scores.values()))
    pairs = [(name, BAYER) for name in some["pattern"].unique() if name != BAYER]
    leads = pd.concat(
        leads_of(part, pairs).assign(crosstalk=share) for share, part in scores.items()
    )
    yield Data("map_by_crosstalk", leads)
    frame = pd.concat(
        as_map(part, "crosstalk", "crosstalk").assign(pattern=pattern)
        for pattern, part in leads.groupby("pattern", sort=False)
    )
    note = (
        f"{READING} The study light has the same leads without crosstalk. Scored "
        f"after the colour matrix, on crops of {some['image'].nunique()} images."
    )
    title = "The lead over Bayer on the spectral camera, by crosstalk"
    yield Table("crosstalk", title, frame[["pattern", *frame.columns[:-1]]], note)
