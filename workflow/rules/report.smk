# Tables, figures and the report.


rule compare_coalescent:
    """One likelihood by diffusion and by coalescent simulation."""
    input:
        files_of(jobs.compare_coalescent),
    output:
        findings=layout.findings("coalescent", "{name}"),
    log:
        layout.log("compare_coalescent", "{name}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        job=text_of(jobs.compare_coalescent),
        outputs=named_outputs,
    shell:
        step_command("methods.compare_coalescent")


rule table:
    """One table, as TSV and LaTeX."""
    input:
        files_of(exhibits.table),
    output:
        tsv=report(layout.table("{name}", "tsv"), category="Tables", labels={"name": "{name}"}),
        latex=layout.table("{name}", "tex"),
        stored=layout.for_report("table", "{name}"),
    log:
        layout.log("table", "{name}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        job=text_of(exhibits.table),
        outputs=named_outputs,
    shell:
        step_command("exhibit.table")


rule figure:
    """One figure, as PNG and PDF."""
    input:
        files_of(exhibits.figure),
    output:
        png=report(layout.figure("{name}", "png"), category="Figures", labels={"name": "{name}"}),
        pdf=layout.figure("{name}", "pdf"),
        stored=layout.for_report("figure", "{name}"),
    log:
        layout.log("figure", "{name}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=20,
    params:
        job=text_of(exhibits.figure),
        outputs=named_outputs,
    shell:
        step_command("exhibit.figure")


rule page:
    """The self-contained HTML report."""
    input:
        files_of(exhibits.report),
    output:
        page=report(layout.report, category="Report", labels={"name": "report"}),
    log:
        layout.log("page", "report"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        job=text_of(exhibits.report),
        outputs=named_outputs,
    shell:
        step_command("report.report")
