"""How much light the spectral camera gathers."""

from collections.abc import Iterator

import pandas as pd

from cfabench.patterns import get_pattern
from cfabench.sensor.spectral.model import get_camera
from cfabench.studies.artefacts import Table
from cfabench.studies.context import Lab
from cfabench.studies.labels import names_camera


@names_camera
def sensitivity(lab: Lab) -> Iterator[Table]:
    rows = []
    for light in ("daylight", "fluorescent", "incandescent"):
        camera = get_camera({**lab.camera, "illuminant": light})
        _, green, _, white = camera.responses(get_pattern("wrgb").filters).sum(axis=1)
        rows.append((light, green * camera.settings.exposure_time, white / green))
    frame = pd.DataFrame(rows, columns=["light", "electrons per lux in G", "W over G"])
    yield Table("sensitivity", "What the camera gathers from white, in one exposure", frame)
