"""cfabench. With no target it runs every study and writes the report. See README.md."""

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/cells.smk"
include: "workflow/rules/reports.smk"
include: "workflow/rules/verify.smk"
include: "workflow/rules/learning.smk"
include: "workflow/rules/benchmark.smk"


rule all:
    """Every study, and the report."""
    default_target: True
    input:
        GRAPH.targets["all"],


rule quick:
    """Every method on a few crops, in results/quick/."""
    input:
        GRAPH.targets["quick"],


for study in STUDY_NAMES:

    rule:
        name:
            study
        input:
            GRAPH.targets[study],


onstart:
    show_progress(logger)


onerror:
    note_failure()
