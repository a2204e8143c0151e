"""Training the learned method, and the search for patterns. Neither is in the default run."""

from cfabench.fitting.tools import WEIGHTS, plan_design, plan_training

DESIGNED = "results/design/config.yaml"


rule train:
    """Train `learned`. A run that was stopped goes on from results/train/checkpoint.npz."""
    input:
        plan=SCHEDULE.plan(WEIGHTS, plan_training),
    output:
        # Earlier weights stay until new ones are there.
        update(WEIGHTS),
    log:
        "results/train/train.log",
    params:
        job=JOB,
    # The cores draw a GPU's examples.
    threads: 16 if SCHEDULE.gpu else 2
    resources:
        mem_mb=16000 if SCHEDULE.gpu else 4000,
        runtime=240,
        **SCHEDULE.gpu,
    conda:
        ENVIRONMENT
    shell:
        "{params.job:q} train {input.plan:q} {output:q} {log:q}"


rule design:
    """Search for the best tile, and enter it in the leaderboard."""
    input:
        plan=SCHEDULE.plan(DESIGNED, plan_design),
        curves=SCHEDULE.downloads(DESIGNED, plan_design),
    output:
        DESIGNED,
    log:
        "results/design/design.log",
    params:
        job=JOB,
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
        **SCHEDULE.gpu,
    conda:
        ENVIRONMENT
    shell:
        "{params.job:q} design {input.plan:q} {output:q} {log:q}"
