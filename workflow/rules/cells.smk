rule score_chunk:
    """Capture, reconstruct and score some cells of one method."""
    input:
        SESSION.inputs(PART),
    output:
        PART,
    log:
        "results/{dataset}/logs/{algorithm}/{chunk}.log",
    wildcard_constraints:
        dataset=FOLDER,
    params:
        job=SESSION.command(PART),
    # Before the experiments, which then keep the cores busy while the tables are written.
    priority: 1
    threads: 1
    resources:
        **SESSION.resources(PART),
    conda:
        ENVIRONMENT
    shell:
        "{params.job:q} {log:q}"


rule run_experiment:
    """Run a part of a study that is no cell, such as a chart or a figure of crops."""
    input:
        SESSION.inputs(EXPERIMENT),
    output:
        EXPERIMENT,
    log:
        "results/{dataset}/logs/{experiment}.experiment.log",
    wildcard_constraints:
        dataset=FOLDER,
    params:
        job=SESSION.command(EXPERIMENT),
    threads: 1
    resources:
        **SESSION.resources(EXPERIMENT),
    conda:
        ENVIRONMENT
    shell:
        "{params.job:q} {log:q}"


rule capture_mosaics:
    """Capture the mosaics that a user's rule needs for one scoring job."""
    input:
        SESSION.inputs(BATCH),
    output:
        temp(directory(BATCH)),
    log:
        "results/mosaics/logs/{batch}.log",
    wildcard_constraints:
        batch=DIGEST,
    params:
        job=SESSION.command(BATCH),
    threads: 1
    resources:
        **SESSION.resources(BATCH),
    conda:
        ENVIRONMENT
    shell:
        "{params.job:q} {log:q}"


rule link_mosaic:
    """Put one mosaic of a batch where a user's rule looks for it."""
    input:
        SESSION.batch_of,
    output:
        temp(multiext("results/mosaics/{cell}", ".npy", *BESIDE_A_MOSAIC)),
    wildcard_constraints:
        cell=DIGEST,
    log:
        ".snakemake/cfabench/jobs/{cell}.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "(cd results/mosaics && ln -sf ../../{input:q}/{wildcards.cell}.* .) 2> {log:q}"
