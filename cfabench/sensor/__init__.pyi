from .correction import correct as correct
from .pipeline import capture as capture
