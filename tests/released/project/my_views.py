from cfabench.metric_names import METRICS
from cfabench.protocol import Protocol

from cfabench.studies.artefacts import Claim


class Inner(Protocol):
    def __init__(self):
        super().__init__(border=4)


def verdict(results):
    means = results.scores().query("metric == 'cpsnr'").groupby("algorithm")["value"].mean()
    lead = means["malvar"] - means["by_command"]
    yield Claim("malvar beats grey", "", f"{lead:.1f} {METRICS['cpsnr'].unit}", lead > 0)
