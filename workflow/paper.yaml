# Gutenkunst et al. (2009): afs run --configfile workflow/paper.yaml
# docs/paper.md says what is reproduced, and which choices are ours.
format_version: 1
title: Gutenkunst et al. (2009), reproduced
description: >-
  Out of Africa is fitted to the paper's own spectrum. The paper's genotypes and its New World
  spectrum are not public, so whatever needs them uses 1000 Genomes data as a stand-in.
output: results/paper
downloads: downloads.yaml
published: published.yaml
seed: 1
replicates: 100
batch_size: 25

data:
  - name: egp
    title: The paper's YRI-CEU-CHB spectrum, from the NIEHS Environmental Genome Project
    spectrum: egp/YRI_CEU_CHB.fs
    mutation_rate: 2.35e-8
    length: 4.04e6
    # The paper's locus lengths and recombination rates are not public: equal loci and 1 cM/Mb are ours.
    design:
      loci: 219
      total_length: 5.01e6
      recombination_rate: 1.0e-8
      individuals: {YRI: 12, CEU: 22, CHB: 12}
  - name: egp_two
    title: The YRI-CEU spectrum of the same project, with its 100 bootstraps
    spectrum: egp/YRI_CEU.fs
    names: [YRI, CEU]
    bootstraps: egp/bootstraps/*.fs
  - name: genes_old_world
    title: 55 gene regions of the 1000 Genomes Project
    stand_in: true
    files: 1000g/genes/*.vcf.gz
    populations: 1000g/samples.panel
    keep: [YRI, CEU, CHB, MXL]
    project: {YRI: 20, CEU: 20, CHB: 20}
    fold: true
    loci: files
    design: {recombination_rate: 1.0e-8}
  - name: genes_new_world
    like: genes_old_world
    project: {CEU: 20, CHB: 20, MXL: 20}
  - name: genes_four
    like: genes_old_world
    project: {YRI: 8, CEU: 8, CHB: 8, MXL: 8}
  - name: scattered
    title: SNPs scattered over the 1000 Genomes Project's autosomes
    stand_in: true
    files: 1000g/scattered/*.vcf.gz
    populations: 1000g/samples.panel
    project: {CEU: 20, CHB: 20, MXL: 20}
    fold: true
    loci: 10Mb
    keep_genotypes: false
  - name: synonymous
    title: Synonymous SNPs of the 1000 Genomes Project
    stand_in: true
    spectrum: coding/YRI_CEU_synonymous.fs
  - name: nonsynonymous
    title: Nonsynonymous SNPs of the 1000 Genomes Project
    stand_in: true
    spectrum: coding/YRI_CEU_nonsynonymous.fs

fits:
  # Out of Africa, on the paper's own spectrum.
  - name: out_of_africa
    title: Out of Africa, T_B held at 140 kya
    data: egp
    model: out_of_africa
    fixed: {T_B: 140000}
    parametric_bootstrap: true
    profiles:
      - {parameter: T_B, values: [70000, 100000, 140000, 200000, 270000, 400000, 535000]}
  - {name: out_of_africa_free, title: "Out of Africa, T_B free", data: egp, model: out_of_africa}
  - name: as_printed
    title: Table 1 as printed
    data: egp
    model: out_of_africa
    figures: false
    fixed: {N_A: 7300, N_AF: 12300, N_B: 2100, N_EU0: 1000, r_EU: 0.004, N_AS0: 510, r_AS: 0.0055,
            m_AF_B: 25.0e-5, m_AF_EU: 3.0e-5, m_AF_AS: 1.9e-5, m_EU_AS: 9.6e-5,
            T_AF: 220000, T_B: 140000, T_EU_AS: 21200}
  - name: no_recent_migration
    title: No recent migration
    like: as_printed
    fixed: {T_B: 140000, m_AF_EU: 0, m_AF_AS: 0, m_EU_AS: 0}
  # Holding T_B at a value that was found with migration would be unfair to this model.
  - {name: no_ancient_migration, title: "No ancient migration, T_B free", like: as_printed, fixed: {m_AF_B: 0}}
  - name: asymmetric
    title: Asymmetric migration
    like: as_printed
    model: models/out_of_africa_asymmetric.yaml
    fixed: {T_B: 140000}
  - {name: growth_in_b, title: Growth in B, like: asymmetric, model: models/out_of_africa_growth_in_b.yaml}
  - name: separate_bottlenecks
    title: Separate bottleneck times
    like: asymmetric
    model: models/out_of_africa_separate_bottlenecks.yaml
  - name: yri_ceu
    title: YRI and CEU
    data: egp_two
    model: models/yri_ceu.yaml
    conventional_bootstrap: true

  # What needs genotypes. The stand-in's callable length is unknown, so θ is free and N_A is held.
  - name: out_of_africa_genes
    title: Out of Africa on the stand-in, T_B and N_A held
    data: genes_old_world
    model: out_of_africa
    fixed: {T_B: 140000, N_A: 7300}
    conventional_bootstrap: true
    contrasts: [N_AS0 < N_EU0]
    ld: true
  - name: new_world
    title: The New World, inheriting from Out of Africa on the stand-in
    data: genes_new_world
    model: new_world
    inherit:
      fit: out_of_africa_genes
      parameters: [N_A, N_AF, N_B, m_AF_B, m_AF_EU, m_AF_AS, T_AF, T_B]
    conventional_bootstrap: true
    parametric_bootstrap: true
    ld: true
    ancestry: {population: MXL, sources: [CEU, CHB], bootstrap: true}
  - name: new_world_under_table_1
    title: The New World, inheriting Table 1 as printed
    data: genes_new_world
    model: new_world
    figures: false
  - {name: new_world_scattered, title: The New World on scattered SNPs, like: new_world_under_table_1, data: scattered}
  - name: with_chb_mxl_migration
    title: CHB-MXL migration added
    like: new_world_under_table_1
    model: models/new_world_chb_mxl_migration.yaml
    inherit:
      fit: out_of_africa_genes
      parameters: [N_A, N_AF, N_B, m_AF_B, m_AF_EU, m_AF_AS, T_AF, T_B]
  - {name: no_mxl_split, title: T_MX = 0, like: with_chb_mxl_migration, model: models/new_world_no_split.yaml}
  - name: africa_kept
    title: Africa kept to the present
    like: with_chb_mxl_migration
    model: models/new_world_africa_kept.yaml
  - {name: no_africa, title: No Africa, like: new_world_under_table_1, model: models/new_world_no_africa.yaml}
  - name: no_africa_size_change
    title: No Africa, with a size change
    like: new_world_under_table_1
    model: models/new_world_no_africa_size_change.yaml
    ld: true
  - name: four_populations
    title: All four populations at once
    data: genes_four
    model: models/four_populations.yaml
    fixed: {T_B: 140000, N_A: 7300}

  # The history for the fitted distribution of effects.
  - name: synonymous_history
    title: YRI and CEU on synonymous SNPs
    data: synonymous
    model: models/yri_ceu.yaml
    misidentification: true

tests:
  - {name: recent_migration, title: Recent migration, simple: no_recent_migration, full: out_of_africa}
  - {name: ancient_migration, title: Ancient migration, simple: no_ancient_migration, full: out_of_africa_free}
  - {name: chb_mxl_migration, title: CHB-MXL migration, simple: new_world, full: with_chb_mxl_migration}

selection:
  - name: figure_4
    title: Figure 4
    fit: as_printed
    distribution: {family: gamma, parameters: {shape: 0.184, scale: 8200}}
    rule: paper
    observed: [synonymous, nonsynonymous]
  - name: fitted_effects
    title: A distribution of effects fitted to nonsynonymous SNPs
    fit: synonymous_history
    distribution: {family: gamma}
    estimate_from: nonsynonymous
    theta_ratio: 2.31 # nonsynonymous mutations for each synonymous one: an assumption

overviews:
  - {name: figure_2, title: Figure 2, fit: out_of_africa, ld: out_of_africa_genes, tests: [recent_migration]}
  - {name: figure_3, title: Figure 3, fit: new_world, ld: new_world, tests: [chb_mxl_migration]}

galleries:
  - name: figure_1
    title: Figure 1
    model: models/figure_1.yaml
    samples: {A: 20, B: 20}
    theta: 1000
    # The values are ours.
    panels:
      τ = 0: {tau: 1.0e-9, M: 0}
      τ = 0.1, M = 0: {tau: 0.1, M: 0}
      τ = 0.5, M = 0: {tau: 0.5, M: 0}
      τ = 2, M = 0: {tau: 2, M: 0}
      τ = 0.1, M = 0, ν = 0.9 and 0.1: {tau: 0.1, M: 0, nu_1: 0.9, nu_2: 0.1}
      τ = 2, M = 2, ν = 0.9 and 0.1: {tau: 2, M: 2, nu_1: 0.9, nu_2: 0.1}
      τ = 2, M = 2: {tau: 2, M: 2}
      τ = 2, M = 20: {tau: 2, M: 20}
    coalescent:
      values: {nu_1: 0.9, nu_2: 0.1, M: 2, tau: 2}
      rho: 1000
      genealogies: 10000
      estimates: 20
      grids: [40, 50, 60]
