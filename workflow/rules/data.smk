rule fetch:
    """Copy one file of a data set from the mirror, or download it, and check its SHA-256."""
    output:
        "data/{file}",
    log:
        "data/logs/{file}.log",
    wildcard_constraints:
        file=missing_downloads(),
    params:
        python=sys.executable,
        graph=str(GRAPH_FILE),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "{params.python:q} -m cfabench.jobs fetch {params.graph:q} {output:q} {log:q}"
