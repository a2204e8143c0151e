"""What tables need to know of each metric. Imports no JAX."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MetricInfo:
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
