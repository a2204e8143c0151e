"""What tables need to know of each metric. Imports no JAX."""

from dataclasses import dataclass

SAMPLES_PER_DEGREE = 23  # S-CIELAB's viewing distance, unless another is given


@dataclass(frozen=True)
class MetricInfo:
    """How a table shows a metric. `METRICS` has one for each default metric, by name.

    >>> from cfabench.metrics.names import METRICS, MetricInfo
    >>> METRICS["cpsnr"] == MetricInfo("CPSNR", "dB", higher_is_better=True, digits=2)
    True
    """

    title: str
    unit: str
    higher_is_better: bool
    digits: int  # after the decimal point


METRICS: dict[str, MetricInfo] = {
    "cpsnr": MetricInfo("CPSNR", "dB", True, 2),
    "fsim": MetricInfo("FSIM", "", True, 4),
    "fsimc": MetricInfo("FSIMc", "", True, 4),
    "ssim": MetricInfo("SSIM", "", True, 4),
    "scielab": MetricInfo("S-CIELAB ΔE", "", False, 3),
    "delta_e": MetricInfo("CIELAB ΔE", "", False, 3),
    "angular_error": MetricInfo("Angular error", "degrees", False, 3),
    "snr": MetricInfo("SNR", "dB", True, 2),
}
USUAL_METRICS = ("cpsnr", "ssim")  # what a paper's table and `cfabench try` show by default
# Computed only where they are named. A user's own metric may have one of these names.
FURTHER_METRICS: dict[str, MetricInfo] = {
    "psnr_y": MetricInfo("PSNR-Y", "dB", True, 2),
    "psnr_luma": MetricInfo("PSNR of luma", "dB", True, 2),
    "psnr_chroma": MetricInfo("PSNR of chroma", "dB", True, 2),
    "psnr_linear": MetricInfo("Linear PSNR", "dB", True, 2),
    "delta_e2000": MetricInfo("CIEDE2000", "", False, 3),
    "lpips": MetricInfo("LPIPS", "", False, 4),
    "lpips_vgg": MetricInfo("LPIPS-VGG", "", False, 4),
}
LPIPS_BACKBONES = {"lpips": "alex", "lpips_vgg": "vgg"}

# What a method takes, and not how good its result is. They are measured where `metrics` names them.
COSTS: dict[str, MetricInfo] = {
    "parameters": MetricInfo("Parameters", "", False, 0),
    "gflop": MetricInfo("GFLOP", "", False, 2),
    "cpu_seconds": MetricInfo("CPU seconds", "", False, 3),
}
