"""Plans a run and carries out its jobs. Snakemake schedules them."""
