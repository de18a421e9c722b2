# Spectra under selection.


rule solve_gammas:
    """The spectrum at some strengths of selection."""
    input:
        files_of(jobs.solve_gammas),
    output:
        batch=layout.batch("gammas", "{name}", "{span}"),
    log:
        layout.log("solve_gammas", "{name}.{span}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=5000,
        runtime=120,
    params:
        job=text_of(jobs.solve_gammas),
        outputs=named_outputs,
    shell:
        step_command("selection.solve_gammas")


rule selection:
    """Predict from a distribution of effects, or fit one."""
    input:
        files_of(jobs.selection),
    output:
        findings=layout.findings("selection", "{name}"),
        neutral_spectrum=layout.predicted("{name}", "neutral"),
        predicted_spectrum=layout.predicted("{name}", "predicted"),
    log:
        layout.log("selection", "{name}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        job=text_of(jobs.selection),
        outputs=named_outputs,
    shell:
        step_command("selection.selection")
