from cfabench.report import captions


report: "../report/workflow.rst"


rule tabulate:
    """Write a study's scores, tables, figures and claims."""
    input:
        GRAPH.lookup(STUDY, "inputs"),
    output:
        summary=STUDY,
        scores="results/{dataset}/{study}/scores.csv",
    log:
        "results/{dataset}/logs/{study}.tables.log",
    params:
        python=sys.executable,
        job=GRAPH.lookup(STUDY, "description"),
    priority: 2
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    conda:
        ENVIRONMENT
    shell:
        "{params.python:q} -m cfabench.jobs tabulate {params.job:q} {output.summary:q}"
        " > {log:q} 2>&1"


rule write_report:
    """Write the HTML report and the provenance."""
    input:
        GRAPH.lookup(REPORT, "inputs"),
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
    params:
        python=sys.executable,
        job=GRAPH.lookup(REPORT, "description"),
        captions=captions.Captions(),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "{params.python:q} -m cfabench.jobs write_report {params.job:q} {output.index:q}"
        " > {log:q} 2>&1"


rule finish:
    """Fail if a method did, now that the report is written."""
    input:
        GRAPH.lookup(ENDING, "inputs"),
    output:
        ENDING,
    log:
        "results/{dataset}/logs/finish.log",
    params:
        python=sys.executable,
        job=GRAPH.lookup(ENDING, "description"),
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "{params.python:q} -m cfabench.jobs finish {params.job:q} {output:q} > {log:q} 2>&1"
