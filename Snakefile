"""cfabench. With no target it runs every study and writes the report. See README.md."""

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"


rule all:
    """Every study, and the report."""
    input:
        SESSION.target("all"),


rule quick:
    """Every method on a few crops, in results/quick/."""
    input:
        SESSION.target("quick"),


for study in SESSION.studies:

    rule:
        name:
            study
        input:
            SESSION.target(study),


include: "workflow/rules/data.smk"
include: "workflow/rules/cells.smk"
include: "workflow/rules/reports.smk"
include: "workflow/rules/verify.smk"
include: "workflow/rules/learning.smk"
include: "workflow/rules/benchmark.smk"


# Users' own: algorithms/NAME.smk.
SESSION.rules.include()
