from . import metrics as metrics
from .errors import InputError as InputError
from .errors import MethodError as MethodError
from .methods.contract import algorithm as algorithm
from .methods.reconstruction import reconstruct as reconstruct
from .methods.reconstruction import reconstruct_planes as reconstruct_planes
from .methods.truth import ground_truth as ground_truth
from .metrics.default_metrics import score as score
from .metrics.plugins import metric as metric
from .mosaic import Mosaic as Mosaic
from .sensor.pipeline import capture as capture

__version__: str
