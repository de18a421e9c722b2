# A demographic study, from genotypes to a report. docs/guide/studies.md describes it.
# Each analysis in afs/study/analyses states its own rules, and all of them take the one form below.

from afs.study.announcement import announce_stages, announce_targets, one_line_errors
from afs.study.launching import environment_file, launcher, start_job_server
from afs.study.lifetime import lock_results, stop_jobs_on_signals, stop_with_listener
from afs.study.workflow import Workflow

# afs reads the config itself: Snakemake would merge the default study into a user's, and would
# take 1e-8 for text and NO for false. Only a module that is given a `config:` has no file to read.
if workflow.modifier.skip_configfile:
    configs, overrides = None, config
else:
    configs, overrides = workflow.config_settings.configfiles, workflow.config_settings.config
with one_line_errors():
    study = Workflow(configs, overrides, check=workflow.is_main_process)

announce_stages({step.name: step.rule.stage for step in study.steps.values()})
in_conda = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)

# A module must leave the outer workflow's handler alone.
if len(workflow.modifier_stack) == 1 and workflow.is_main_process:

    onstart:
        in_storage = workflow.storage_settings.default_storage_provider is not None
        with one_line_errors():
            lock_results(study.study.layout, in_storage=in_storage)
        if workflow.local_exec:
            stop_jobs_on_signals()
            if not in_conda:
                start_job_server()
        stop_with_listener()


rule all:
    input:
        lambda wildcards: announce_targets(study.targets, study.study.layout, study.leftovers),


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
        threads: step.rule.cores
        resources:
            mem_mb=step.rule.megabytes,
            runtime=step.rule.minutes,
        params:
            job=step.text,
            # Snakemake reruns nothing when a parameter that takes `threads` changes.
            launcher=lambda wildcards, threads: launcher(in_conda),
        shell:
            # Users' text reaches the job as JSON on standard input, never as code.
            r"printf '%s\0' {params.job:q} {input:q} {output:q} | AFS_CORES={threads} {params.launcher:q} >{log:q} 2>&1"
