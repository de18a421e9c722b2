# A demographic study, from genotypes to a report. docs/config.md describes its config.
# Each analysis in afs/study/analyses states its own rules, and all of them take the one form below.

import sys

from afs.errors import AfsError
from afs.study.announcement import announce_stages, announce_targets
from afs.study.launching import environment_file, launcher, start_job_server
from afs.study.workflow import Workflow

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

announce_stages({step.name: step.rule.stage for step in study.steps.values()})
in_conda = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)

# A module must leave the outer workflow's handler alone.
if len(workflow.modifier_stack) == 1 and not in_conda:

    onstart:
        if workflow.local_exec:
            start_job_server()


rule all:
    input:
        lambda wildcards: announce_targets(study.targets, study.study.layout),


for step in study.steps.values():

    rule:
        name:
            step.name
        input:
            step.inputs,
        output:
            step.outputs,
        log:
            step.log,
        wildcard_constraints:
            **step.constraints,
        localrule: step.rule.needs_network
        conda:
            environment_file(in_conda)
        threads: 1
        resources:
            mem_mb=step.rule.megabytes,
            runtime=step.rule.minutes,
        params:
            job=step.text,
            # Snakemake reruns nothing when a parameter that takes `threads` changes.
            launcher=lambda wildcards, threads: launcher(in_conda),
        shell:
            # Users' text reaches the job as JSON on standard input, never as code.
            r"printf '%s\0' {params.job:q} {input:q} {output:q} | {params.launcher:q} >{log:q} 2>&1"
