# The study, checked before any job starts.

import sys

from afs.errors import AfsError
from afs.study.batches import SPAN_PATTERN
from afs.study.workflow import Workflow, named_outputs, output_folder, step_command

# afs reads the config itself: Snakemake would merge the default study into a user's, and would
# take 1e-8 for text and NO for false. Only a module that is given a `config:` has no file to read.
if workflow.modifier.skip_configfile:
    configs, overrides = None, config
else:
    configs, overrides = workflow.config_settings.configfiles, workflow.config_settings.config
try:
    study = Workflow(configs, overrides, check=workflow.is_main_process)
except AfsError as error:
    print(f"afs: error: {error}", file=sys.stderr)
    sys.exit(2)

# Every rule runs in the one environment that afs is installed in; this file pins it.
ENVIRONMENT = "../../envs/environment.yaml"

layout, jobs, exhibits = study.layout, study.jobs, study.exhibits
files_of, text_of = study.files_of, study.text_of


wildcard_constraints:
    name="[^/.]+",
    span=SPAN_PATTERN,
