# snakemake --workflow-profile slurm. Needs snakemake-executor-plugin-slurm: see docs/cluster.md.
executor: slurm
jobs: 100
local-cores: 2
# A job that is cancelled or runs out of memory or time goes on from its finished cells.
retries: 2
latency-wait: 30

# This needs no accounting database. If your cluster wants an account, add slurm_account
# (and slurm_partition) under default-resources.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
default-resources:
  mem_mb: 2000
  runtime: 30

# As in profiles/default, which this one replaces.
rerun-incomplete: true
nolock: true
scheduler: greedy
keep-going: true
