rule compare_with_reference:
    """Name each cell that differs from results/reference/, and fail if there is one."""
    input:
        GRAPH.lookup(VERDICT, "inputs"),
    output:
        VERDICT,
    log:
        "results/{dataset}/logs/verify.log",
    params:
        python=sys.executable,
        job=GRAPH.lookup(VERDICT, "description"),
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "{params.python:q} -m cfabench.jobs verify {params.job:q} {output:q} > {log:q} 2>&1"


rule verify:
    """Run every study, or those named beside this target, and compare with the reference."""
    input:
        GRAPH.targets["verify"],
