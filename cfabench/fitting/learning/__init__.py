"""Trains `learned`: `snakemake train`."""
