"""Gives the code in studies/ one import name, in a checkout and in a wheel."""

from cfabench.io.paths import STUDIES

__path__ = [str(STUDIES)]
