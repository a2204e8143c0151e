rule benchmark:
    """Time each kernel beside its peer, and against image size. Not in the default run."""
    output:
        kernels="results/benchmark/kernels.csv",
        scaling="results/benchmark/scaling.csv",
    log:
        "results/benchmark/benchmark.log",
    params:
        python=sys.executable,
        program=str(ROOT / "benchmarks" / "run.py"),
        settings=tool_settings("benchmark"),
        folder=subpath(output.kernels, parent=True),
    # Nothing else may run beside it.
    threads: workflow.resource_settings.cores or 1
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "{params.python:q} {params.program:q} {params.settings:q} {params.folder:q}"
        " 2>&1 | tee {log:q}"
