"""Gives the methods in algorithms/ one import name, in a checkout and in a wheel."""

from cfabench.io.paths import algorithm_folders

__path__ = [str(folder) for folder in algorithm_folders()]
