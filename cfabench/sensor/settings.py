"""Which captures get more light than others."""

from cfabench.patterns import Pattern
from cfabench.sensor.conditions import Condition


def gets_extra_light(pattern: Pattern, condition: Condition) -> bool:
    """Return whether W gets twice the usual exposure, as two reads do under Gaussian noise."""
    return pattern.dual_read and condition.is_gaussian
