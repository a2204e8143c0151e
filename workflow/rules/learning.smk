"""Training the learned method, and the search for patterns. Neither is in the default run."""


rule train:
    """Train `learned`. A run that was stopped goes on from results/train/checkpoint.npz."""
    output:
        "results/train/weights.npz",
    log:
        "results/train/train.log",
    params:
        python=sys.executable,
        settings=tool_settings("train"),
        data=tool_data("train"),
    threads: 2
    resources:
        mem_mb=4000,
        runtime=240,
    conda:
        ENVIRONMENT
    shell:
        "{params.python:q} -m cfabench.learning.jobs train {params.settings:q} {output:q}"
        " 2>&1 | tee -a {log:q}"


rule design:
    """Search for the best tile, and enter it in the leaderboard."""
    output:
        "results/design/config.yaml",
    log:
        "results/design/design.log",
    params:
        python=sys.executable,
        settings=tool_settings("design"),
        data=tool_data("design"),
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    conda:
        ENVIRONMENT
    shell:
        "{params.python:q} -m cfabench.learning.jobs design {params.settings:q} {output:q}"
        " 2>&1 | tee {log:q}"
