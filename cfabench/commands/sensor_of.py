"""The sensor that a run under some config would use, for commands that capture by themselves."""

import sys
from typing import Any, NamedTuple

from cfabench.config.patterns import define_patterns, find_pattern
from cfabench.config.run import Config
from cfabench.engine.remarks import on_filters, on_tiles
from cfabench.io import downloads
from cfabench.patterns import Pattern
from cfabench.sensor.binning import as_read
from cfabench.sensor.conditions import Condition, get_condition, settings_for
from cfabench.sensor.spectral.settings import check


class Chosen(NamedTuple):
    pattern: Pattern
    condition: Condition
    settings: dict[str, Any]  # keywords of `capture`
    curves: list[downloads.RemoteFile]  # to fetch before it


def sensor_of(config: Config, pattern_name: str, noise: str, linear: bool = False) -> Chosen:
    pattern = find_pattern(pattern_name, define_patterns(config.custom_patterns))
    condition = get_condition(noise, config.custom_noise)
    camera = config.camera.given()
    curves: list[downloads.RemoteFile] = []
    if condition.unit == "lux":
        files = downloads.remote_files("isetcam", config.sources)
        curves = [] if downloads.obstacle(files, may_ask=True) else files
        camera = {"source": "isetcam" if curves else "stand_in", **camera}
    custom = {name: levels.model_dump() for name, levels in config.custom_noise.items()}
    given = {**config.sensor, "camera": camera, "custom_noise": custom, "linear": linear}
    settings = settings_for(given, pattern, condition)
    as_read(pattern, settings)  # refuses a pattern that cannot bin
    cameras = [settings["camera"]] if "camera" in settings else []
    for each in cameras:
        check(each)
    remarks = [on_filters(cameras, [pattern]), *on_tiles({pattern.name: pattern})]
    remarks += [
        "The spectral camera uses a stand-in." for c in cameras if c["source"] == "stand_in"
    ]
    for remark in filter(None, remarks):
        print(f"cfabench: {remark}", file=sys.stderr)
    return Chosen(pattern, condition, settings, curves)
