cores: all
# Outputs are written atomically, so a killed run just goes on.
rerun-incomplete: true
# Snakemake's lock outlives a killed run. cfabench takes one that does not.
nolock: true
# Jobs take one core each, so there is nothing for the ILP scheduler to solve.
scheduler: greedy
keep-going: true
