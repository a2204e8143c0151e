from cfabench.engine.benchmark import KERNELS, plan_benchmark


rule benchmark:
    """Time kernels beside their peers, and runs beside a release's. Not in the default run."""
    input:
        plan=SCHEDULE.plan(KERNELS, plan_benchmark),
    output:
        kernels=KERNELS,
        scaling="results/benchmark/scaling.csv",
    log:
        "results/benchmark/benchmark.log",
    params:
        job=JOB,
    # Nothing else may run beside it.
    threads: SCHEDULE.cores
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "{params.job:q} benchmark {input.plan:q} {output.kernels:q} {log:q}"
