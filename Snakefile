"""cfabench. With no target it runs every study and writes the report. See README.md."""

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"


rule all:
    """Every study, and the report."""
    input:
        SCHEDULE.target("all"),


rule quick:
    """Every method on a few crops, in results/quick/."""
    input:
        SCHEDULE.target("quick"),


for study in SCHEDULE.studies:

    rule:
        name:
            study
        input:
            SCHEDULE.target(study),


include: "workflow/rules/data.smk"
include: "workflow/rules/cells.smk"
include: "workflow/rules/reports.smk"
include: "workflow/rules/verify.smk"
include: "workflow/rules/learning.smk"
include: "workflow/rules/benchmark.smk"


onsuccess:
    SCHEDULE.end()


onerror:
    SCHEDULE.end()


# Users' own methods: algorithms/NAME.smk.
SCHEDULE.user_rules.include()
