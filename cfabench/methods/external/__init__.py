"""Methods that are no Python file: commands, Snakemake rules and finished results."""
