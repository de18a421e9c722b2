# From data sources to spectra.


for number, target in enumerate(study.study.finder.downloads):

    rule:
        name:
            f"download_{number}"
        input:
            files_of(jobs.download, path=target),
        output:
            target=local(target),
        log:
            layout.log("download", str(number)),
        # Compute nodes often have no network.
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=500,
            runtime=120,
        params:
            job=text_of(jobs.download, path=target),
            outputs=named_outputs,
        shell:
            step_command("data.download")


for data, written in study.simulations.items():

    rule:
        name:
            study.simulation_rule(data)
        input:
            files_of(jobs.simulate_data, name=data),
        output:
            written,
        log:
            layout.log("simulate_data", data),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=4000,
            runtime=60,
        params:
            job=text_of(jobs.simulate_data, name=data),
            outputs=output_folder,
        shell:
            step_command("data.simulate_data")


rule read_sites:
    """One file of genotypes to counts of alleles."""
    input:
        files_of(jobs.read_sites),
    output:
        sites=layout.sites("{key}"),
    log:
        layout.log("read_sites", "{key}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=480,
    params:
        job=text_of(jobs.read_sites),
        outputs=named_outputs,
    shell:
        step_command("data.read_sites")


rule gather_sites:
    """Merge, mask, polarize, correct and project."""
    input:
        files_of(jobs.gather_sites),
    output:
        spectrum=layout.spectrum("{name}"),
        account=layout.account("{name}"),
        dataset=layout.dataset("{name}"),
    log:
        layout.log("gather_sites", "{name}"),
    wildcard_constraints:
        name=study.data_pattern(from_sites=True),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=240,
    params:
        job=text_of(jobs.gather_sites),
        outputs=named_outputs,
    shell:
        step_command("data.gather_sites")


rule convert_spectrum:
    """Name, project and fold a finished spectrum."""
    input:
        files_of(jobs.convert_spectrum),
    output:
        spectrum=layout.spectrum("{name}"),
        account=layout.account("{name}"),
    log:
        layout.log("convert_spectrum", "{name}"),
    wildcard_constraints:
        name=study.data_pattern(from_sites=False),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        job=text_of(jobs.convert_spectrum),
        outputs=named_outputs,
    shell:
        step_command("data.convert_spectrum")
