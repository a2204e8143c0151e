"""Block matching and 3-D filtering (Dabov et al. 2007), in JAX."""

from cfabench.imaging.bm3d.filtering import denoise
from cfabench.imaging.bm3d.profiles import AUTHORS, CFA, DEFAULT, FAST, Profile, Stage

__all__ = ["AUTHORS", "CFA", "DEFAULT", "FAST", "Profile", "Stage", "denoise"]
