# Point estimates.


rule fit:
    """Search from every start."""
    input:
        files_of(jobs.fit),
    output:
        stored=layout.fit("{name}"),
        graph=layout.demes("{name}"),
    log:
        layout.log("fit", "{name}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=5000,
        runtime=240,
    params:
        job=text_of(jobs.fit),
        outputs=named_outputs,
    shell:
        step_command("fits.fit")


rule profile:
    """Refit with a parameter held at each of several values."""
    input:
        files_of(jobs.profile),
    output:
        findings=layout.findings("profile", "{name}"),
    log:
        layout.log("profile", "{name}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=5000,
        runtime=240,
    params:
        job=text_of(jobs.profile),
        outputs=named_outputs,
    shell:
        step_command("fits.profile")
