"""How long the shipped methods take, roughly. That chooses XLA's flags and weighs the progress."""

# On one core of a Zen 5, from benchmarks/whole_run.py. Any other shipped method is light.
SECONDS_PER_MEGAPIXEL = {
    "akiyama": 4.5,
    "ari": 6.0,
    "bm3d_cfa": 1.8,
    "colorization": 0.6,
    "colorization_bm3d": 1.9,
    "demosaicnet": 10.0,
    "fusion": 0.8,
    "interpolate": 0.1,
    "learned": 0.8,
    "learned_large": 3.6,
    "levin": 0.7,
    "lmmse": 0.13,
    "mlri": 0.25,
    "variational": 0.6,
}
LIGHT = 0.04
SCORING = 0.13  # with the capture
UNKNOWN = 1.0  # a guess at a user's method


def seconds_per_megapixel(method: str, is_shipped: bool) -> float:
    return SECONDS_PER_MEGAPIXEL.get(method, LIGHT) if is_shipped else UNKNOWN
