# Bootstraps, intervals and tests. A job runs one batch of replicates.


rule conventional:
    """Refit to resampled loci."""
    input:
        files_of(jobs.conventional),
    output:
        batch=layout.batch("conventional", "{name}", "{span}"),
    log:
        layout.log("conventional", "{name}.{span}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=5000,
        runtime=120,
    params:
        job=text_of(jobs.conventional),
        outputs=named_outputs,
    shell:
        step_command("replicates.conventional")


rule parametric:
    """Refit to simulations from the fitted model."""
    input:
        files_of(jobs.parametric),
    output:
        batch=layout.batch("{kind}", "{name}", "{span}"),
    log:
        layout.log("parametric", "{name}.{kind}.{span}"),
    wildcard_constraints:
        kind="parametric|[a-z]+_ancestry",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=5000,
        runtime=120,
    params:
        job=text_of(jobs.parametric),
        outputs=named_outputs,
    shell:
        step_command("replicates.parametric")


rule simulate_null:
    """Fit both of two nested models to simulations from the simpler."""
    input:
        files_of(jobs.simulate_null),
    output:
        batch=layout.batch("null", "{name}", "{span}"),
    log:
        layout.log("simulate_null", "{name}.{span}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=5000,
        runtime=240,
    params:
        job=text_of(jobs.simulate_null),
        outputs=named_outputs,
    shell:
        step_command("replicates.simulate_null")


rule assess:
    """Intervals by every method, and goodness of fit."""
    input:
        files_of(jobs.assess),
    output:
        findings=layout.findings("assessment", "{name}"),
    log:
        layout.log("assess", "{name}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=5000,
        runtime=60,
    params:
        job=text_of(jobs.assess),
        outputs=named_outputs,
    shell:
        step_command("assessment.assess")


rule test:
    """The p-values of a nested test."""
    input:
        files_of(jobs.test),
    output:
        findings=layout.findings("test", "{name}"),
    log:
        layout.log("test", "{name}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=5000,
        runtime=60,
    params:
        job=text_of(jobs.test),
        outputs=named_outputs,
    shell:
        step_command("assessment.test")
