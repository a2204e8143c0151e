"""Plans a run and carries out its jobs. Snakemake schedules them.

docs/architecture.md follows a run through these modules.
"""
