"""Says on a study's tables, figures and claims which camera data they were made with."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import wraps
from typing import Any

from cfabench.sensor.spectral.settings import Settings, describe, get_settings
from cfabench.studies.artefacts import Artefact, Claim, Figure, Table

_FOOTER_INCHES = 0.3  # added to the height, or the footer would push the titles off the top


def names_camera(make: Callable[..., Iterable[Artefact]]) -> Callable[..., Iterator[Artefact]]:
    """Decorate a view or an experiment, so that its artefacts name the camera's data."""

    @wraps(make)
    def marked(setting: Any, **options: Any) -> Iterator[Artefact]:
        sentence = describe(setting.camera)
        stand_in = _uses_stand_in(get_settings(setting.camera))
        for artefact in make(setting, **options):
            if isinstance(artefact, Figure) and stand_in:
                # A picture travels without its note.
                artefact.figure.supxlabel("Made on the stand-in camera data", fontsize=8)
                artefact.figure.set_figheight(artefact.figure.get_figheight() + _FOOTER_INCHES)
            if isinstance(artefact, Table):
                artefact = replace(artefact, names_camera=True)
            if isinstance(artefact, Table | Figure):
                yield replace(artefact, note=f"{artefact.note} {sentence}".strip())
            elif isinstance(artefact, Claim) and stand_in and artefact.reproduced:
                yield replace(artefact, reproduced=f"{artefact.reproduced} (stand-in camera)")
            else:
                yield artefact

    return marked


def _uses_stand_in(settings: Settings) -> bool:
    """Return whether the curves, the IR-cut or the chart is the stand-in's."""
    has_own_ircut = settings.ircut or settings.curves_include_ircut
    is_all_own = settings.curves and has_own_ircut and settings.reflectances
    return settings.source == "stand_in" and not is_all_own
