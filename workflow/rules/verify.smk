rule compare_with_reference:
    """Name each cell that differs from the reference, and fail if there is one."""
    input:
        plan=SCHEDULE.plan(VERDICT),
        finished=SCHEDULE.needs(VERDICT),
        checks=SCHEDULE.checks(VERDICT),
    output:
        VERDICT,
    log:
        "results/{dataset}/logs/verify.log",
    wildcard_constraints:
        dataset=FOLDER_OR_RUN,
    params:
        job=JOB,
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "{params.job:q} verify {input.plan:q} {output:q} {log:q}"


rule verify:
    """Run every study, or those named beside this target, and compare with the reference."""
    input:
        SCHEDULE.target("verify"),
