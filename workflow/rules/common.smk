"""Names what the rules share.

Each job reads a plan: a file that says what it is to do, with a key for its settings and its code.
A job whose key or files have changed gets a new plan, and so Snakemake runs it.
"""

import re
import sys
from pathlib import Path

ROOT = Path(str(workflow.current_basedir)).parents[1]
if (ROOT / "cfabench").is_dir():
    # A checkout runs its own library, installed or not.
    sys.path.insert(0, str(ROOT))

from cfabench.engine import named_run
from cfabench.engine.schedule import schedule_of
from cfabench.io.downloads import not_in_data
from cfabench.methods.external.rules import BESIDE_A_MOSAIC

SCHEDULE = schedule_of(workflow, config)
JOB = SCHEDULE.command  # python workflow/scripts/job.py
ENVIRONMENT = "../envs/jobs.yaml"

DOWNLOAD = "data/{file}"
PART = "results/{dataset}/parts/{algorithm}/{key}.json"
CHECK = "results/{dataset}/parts/{subject}/{key}.check"
BATCH = "results/mosaics/batches/{batch}"
EXPERIMENT = "results/{dataset}/experiments/{experiment}/artefacts.json"
STUDY = "results/{dataset}/{study}/study.json"
STUDY_FILE = "results/{dataset}/{study}/{file}"
REPORT = "results/{dataset}/report/index.html"
ENDING = "results/{dataset}/logs/finished"
VERDICT = "results/{dataset}/logs/verified"
PAPER = f"results/runs/{{run}}/{named_run.PAPER}"

# Each rule states its own constraints, as global ones would bind users' rules too.
FOLDER = "[^/]+"
RUN = re.escape(SCHEDULE.config.run or "") or "(?!)"
# Tables and reports may lie in a named run. Cells never do.
FOLDER_OR_RUN = f"(?:runs/{RUN}/)?{FOLDER}"
DIGEST = "[0-9a-f]{16}"
STUDY_NAMES = "|".join(SCHEDULE.studies)
TABLE_OR_FIGURE = r"(figures/)?[^/]+\.(csv|md|tex|png|pdf|svg|html)"
# Only missing files have a rule, so not even --forceall removes one from data/.
MISSING_DOWNLOADS = "|".join(map(re.escape, not_in_data())) or "(?!)"
