"""What the report calls things, and what they mean."""

from cfabench.metrics.names import FURTHER_METRICS, METRICS

# Columns keep their plain names in CSV, for programs.
HEADINGS = {
    "ci_low": "95% low",
    "ci_high": "95% high",
    "from_leader": "against rank 1",
    "p_holm": "p",
    "from_bayer": "lead over Bayer",
    "from_bayer_low": "lead, 95% low",
    "from_bayer_high": "lead, 95% high",
    "percent_w": "W, %",
    "white_share": "share of W",
    "compile_seconds": "compiling, seconds",
    "peak_megabytes": "memory, MB",
    "gflop": "GFLOP",
    "cpu_seconds": "CPU seconds",
    "rival_cpsnr": "the rival's CPSNR",
    "rms": "RMS",
    "std": "standard deviation",
    "moire": "strongest moiré",
    "mean_moire": "mean moiré",
}
METRIC_TITLES = {name: facts.title for name, facts in (METRICS | FURTHER_METRICS).items()}

TERMS = {
    "W": "A white pixel. It has no colour filter, so it gathers more light, but tells no colour.",
    "Bayer": "The usual pattern of colour filters: half green, a quarter red, a quarter blue.",
    "RGBW": "A pattern of red, green, blue and W pixels.",
    "RWB": "A pattern with W in place of every green pixel.",
    "CPSNR": "Peak signal-to-noise ratio over R, G and B together, in dB. Higher is better.",
    "PSNR": "Peak signal-to-noise ratio, in dB. Higher is better.",
    "PSNR-Y": "The PSNR of luma alone, in dB. Higher is better.",
    "PSNR of luma": "The PSNR of brightness: the mean of R, G and B. Higher is better.",
    "PSNR of chroma": "The PSNR of what is left beside that mean: colour. Higher is better.",
    "Linear PSNR": "The PSNR of linear values, before any gamma, in dB. Higher is better.",
    "LPIPS": "A distance between a network's features of the two images. Lower is better.",
    "SNR": "Signal-to-noise ratio, in dB. Higher is better.",
    "SSIM": "Structural similarity to the original, up to 1. Higher is better.",
    "FSIM": "Similarity of edges and features to the original's, up to 1. Higher is better.",
    "FSIMc": "FSIM with colour counted too. Higher is better.",
    "CIELAB ΔE": "The mean colour difference from the original, pixel by pixel. Lower is better.",
    "S-CIELAB ΔE": "The mean colour difference, after a blur like the eye's. Lower is better.",
    "CIEDE2000": "A colour difference that follows the eye more closely. Lower is better.",
    "Angular error": "The angle between true and found RGB, in degrees. Lower is better.",
    "lead": "A difference, signed so that it is positive where the first one named is better.",
    "paired": "Both sides are measured on the same images and noise, and compared image by image.",
    "stand-in": "Our substitute for a method, setting or data that is not available.",
    "Holm": "A correction of p, the chance of such a difference by luck, for the number of tests.",
}
UNITS = {
    "clean": "No noise.",
    "sigma": "Gaussian noise of that σ, out of 255, on every sample. Higher is noisier.",
    "db": "Gaussian noise whose σ is that many dB below white. Lower is noisier.",
    "e": "The electrons that a G pixel collects from white, with their noise. Fewer is darker.",
    "iso": "A photograph taken back to raw values, with a phone's noise. Higher is noisier.",
    "lux": "The light on the scene, as a simulated camera with a lens and filter curves sees it.",
}

_SONG = "Song et al. 2016", "song2016"
_CLEAR = "Mlinar and Keelan 2013", "mlinar2013"
_AS_LISTED = "as Muller et al. 2024 list it", "muller2024"
# Each shipped pattern's source in words, and its key in references.bib.
PATTERN_SOURCES = {
    "bayer": ("Bayer 1976", "bayer1976"),
    "sony_rgbw": ("Tachi 2012, for Sony", "tachi2012"),
    "yamagami": ("Yamagami et al. 1994", "yamagami1994"),
    "gindele": ("Gindele and Gallagher 2002", "gindele2002"),
    "compton": ("Compton and Hamilton 2012, for Kodak", "compton2012"),
    "wrgb": ("Park et al. 2016", "park2016"),
    "random_rgbw": ("Oh et al. 2017", "oh2017"),
    "rwb": _CLEAR,
    "rccb": _CLEAR,
    "rwb_dual": _SONG,
    "quad_bayer": _AS_LISTED,
    "xtrans": _AS_LISTED,
    "chakrabarti2016": ("Chakrabarti 2016, who learned it", "chakrabarti2016"),
    "chakrabarti2014": ("Chakrabarti, Freeman and Zickler 2014", "chakrabarti2014"),
    **dict.fromkeys(("honda_rgbw", "luo", "wang", "kaizu", "hamilton"), _AS_LISTED),
    **dict.fromkeys(("lukac", "yamanaka"), _AS_LISTED),
    "mipi_rgbw": ("the MIPI 2022 challenge", "yang2022"),
    **dict.fromkeys(("rccg", "ryyb", "nona_bayer"), ("the industry's name for this tile", "")),
}
