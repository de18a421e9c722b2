# A demographic study, from genotypes to a report. docs/config.md describes its config.


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/uncertainty.smk"
include: "workflow/rules/genotypes.smk"
include: "workflow/rules/selection.smk"
include: "workflow/rules/report.smk"


rule all:
    input:
        study.targets,
