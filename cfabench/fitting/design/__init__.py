"""Searches for patterns: `snakemake design`."""
