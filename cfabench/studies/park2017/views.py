"""The same methods on the data set's photographs."""

from collections.abc import Iterator
from typing import Any

from cfabench.spectral.labels import names_camera
from cfabench.studies import views
from cfabench.studies.artefacts import Artefact
from cfabench.studies.context import Results


@names_camera
def photographs(results: Results, **options: Any) -> Iterator[Artefact]:
    yield from views.means(results, **options)
