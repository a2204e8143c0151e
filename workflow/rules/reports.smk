from cfabench.report import captions


report: "../report/workflow.rst"


rule tabulate:
    """Write a study's scores, tables, figures and claims."""
    input:
        plan=SCHEDULE.plan(STUDY),
        cells_and_experiments=SCHEDULE.needs(STUDY),
        curves=SCHEDULE.downloads(STUDY),
        checks=SCHEDULE.checks(STUDY),
    output:
        STUDY,
    log:
        "results/{dataset}/logs/{study}.tables.log",
    wildcard_constraints:
        dataset=FOLDER_OR_RUN,
        study=STUDY_NAMES,
    params:
        job=JOB,
    priority: SCHEDULE.priority(STUDY)
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    conda:
        ENVIRONMENT
    shell:
        "{params.job:q} tabulate {input.plan:q} {output:q} {log:q}"


rule tabulate_file:
    """Write one table or figure of a study, from only the cells that it needs."""
    input:
        plan=SCHEDULE.plan(STUDY_FILE),
        cells_or_study=SCHEDULE.needs(STUDY_FILE),
        curves=SCHEDULE.downloads(STUDY_FILE),
        checks=SCHEDULE.checks(STUDY_FILE),
    output:
        # Not removed first, as the whole study's job writes the same file.
        update(STUDY_FILE),
    log:
        "results/{dataset}/logs/{study}.files/{file}.log",
    wildcard_constraints:
        dataset=FOLDER_OR_RUN,
        study=STUDY_NAMES,
        file=TABLE_OR_FIGURE,
    params:
        job=JOB,
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    conda:
        ENVIRONMENT
    shell:
        "{params.job:q} tabulate-file {input.plan:q} {output:q} {log:q}"


rule write_report:
    """Write the HTML report and the provenance."""
    input:
        plan=SCHEDULE.plan(REPORT),
        studies=SCHEDULE.needs(REPORT),
        checks=SCHEDULE.checks(REPORT),
    output:
        index=REPORT,
        provenance="results/{dataset}/provenance.json",
        downloads=report(
            directory("results/{dataset}/report/files"),
            patterns=captions.PATTERNS,
            caption="../report/result.rst",
            category="{study}",
            subcategory=captions.kind,
            labels=captions.labels,
        ),
    log:
        "results/{dataset}/logs/report.log",
    wildcard_constraints:
        dataset=FOLDER_OR_RUN,
    params:
        job=JOB,
        captions=captions.Captions(),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "{params.job:q} report {input.plan:q} {output.index:q} {log:q}"


rule tabulate_named_run:
    """Write a named run's tables, tests, figures and provenance, from each data set's cells."""
    input:
        plan=SCHEDULE.plan(PAPER),
        studies=SCHEDULE.needs(PAPER),
        checks=SCHEDULE.checks(PAPER),
    output:
        text=PAPER,
        parts=[f"results/runs/{{run}}/paper.{kind}" for kind in ("tex", "md", "csv", "bib")],
    log:
        "results/runs/{run}/.paper.log",
    wildcard_constraints:
        run=RUN,
    params:
        job=JOB,
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "{params.job:q} paper {input.plan:q} {output.text:q} {log:q}"


ruleorder: tabulate_named_run > tabulate_file


rule finish:
    """Fail if a method did, now that the report is written."""
    input:
        plan=SCHEDULE.plan(ENDING),
        report=SCHEDULE.needs(ENDING),
        checks=SCHEDULE.checks(ENDING),
    output:
        ENDING,
    log:
        "results/{dataset}/logs/finish.log",
    wildcard_constraints:
        dataset=FOLDER_OR_RUN,
    params:
        job=JOB,
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "{params.job:q} finish {input.plan:q} {output:q} {log:q}"
