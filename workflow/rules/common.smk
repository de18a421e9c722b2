# The study, checked before any job starts.

import sys

from afs.errors import AfsError
from afs.study.batches import SPAN_PATTERN
from afs.study.workflow import Workflow, files_of, named_outputs, step_command, text_of

# afs reads the config itself: Snakemake would merge the default study into a user's, and would
# take 1e-8 for text and NO for false.
try:
    study = Workflow(
        workflow.config_settings.configfiles,
        workflow.config_settings.config,
        check=workflow.is_main_process,
    )
except AfsError as error:
    print(f"afs: error: {error}", file=sys.stderr)
    sys.exit(2)

# Every rule runs in the one environment that afs is installed in; this file pins it.
ENVIRONMENT = "../../envs/environment.yaml"

layout, jobs, exhibits = study.layout, study.jobs, study.exhibits


wildcard_constraints:
    name="[^/.]+",
    span=SPAN_PATTERN,
