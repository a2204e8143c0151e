rule fetch:
    """Copy one file of a data set from the mirror, or download it, and check its SHA-256."""
    input:
        SESSION.inputs(DOWNLOAD),
    output:
        DOWNLOAD,
    log:
        "data/logs/{file}.log",
    wildcard_constraints:
        file=MISSING_DOWNLOADS,
    params:
        job=SESSION.command(DOWNLOAD),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "{params.job:q} {log:q}"
