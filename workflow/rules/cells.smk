rule score_chunk:
    """Capture, reconstruct and score some cells of one method."""
    input:
        downloads_of(PART),
    output:
        PART,
    log:
        "results/{dataset}/logs/{algorithm}/{chunk}.log",
    params:
        python=sys.executable,
        job=GRAPH.lookup(PART, "description"),
    # Before the experiments, which then keep the cores busy while the tables are written.
    priority: 1
    threads: 1
    resources:
        mem_mb=memory_of(PART),
        runtime=minutes_of(PART),
    conda:
        ENVIRONMENT
    shell:
        "{params.python:q} -m cfabench.jobs score_chunk {params.job:q} {output:q} > {log:q} 2>&1"


rule run_experiment:
    """Run a part of a study that is no cell, such as a chart or a figure of crops."""
    input:
        downloads_of(EXPERIMENT),
    output:
        EXPERIMENT,
    log:
        "results/{dataset}/logs/{experiment}.experiment.log",
    params:
        python=sys.executable,
        job=GRAPH.lookup(EXPERIMENT, "description"),
    threads: 1
    resources:
        mem_mb=memory_of(EXPERIMENT),
        runtime=minutes_of(EXPERIMENT),
    conda:
        ENVIRONMENT
    shell:
        "{params.python:q} -m cfabench.jobs run_experiment {params.job:q} {output:q}"
        " > {log:q} 2>&1"
