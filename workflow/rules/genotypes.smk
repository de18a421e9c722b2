# LD decay and individual ancestry.


rule simulate_ld:
    """LD in simulations from the fitted model."""
    input:
        files_of(jobs.simulate_ld),
    output:
        batch=layout.batch("ld", "{name}", "{span}"),
    log:
        layout.log("simulate_ld", "{name}.{span}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=120,
    params:
        job=text_of(jobs.simulate_ld),
        outputs=named_outputs,
    shell:
        step_command("genotypes.simulate_ld")


rule ld:
    """LD in the data, and the simulations' envelope."""
    input:
        files_of(jobs.ld),
    output:
        findings=layout.findings("ld", "{name}"),
    log:
        layout.log("ld", "{name}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=120,
    params:
        job=text_of(jobs.ld),
        outputs=named_outputs,
    shell:
        step_command("genotypes.ld")


rule ancestry:
    """Each individual's share from two sources."""
    input:
        files_of(jobs.ancestry),
    output:
        findings=layout.findings("ancestry", "{name}"),
    log:
        layout.log("ancestry", "{name}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        job=text_of(jobs.ancestry),
        outputs=named_outputs,
    shell:
        step_command("genotypes.ancestry")
