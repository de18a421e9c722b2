# Gutenkunst et al. (2009): afs run --configfile workflow/paper.yaml
# docs/methods/paper.md says what is reproduced, and which choices are ours.
format_version: 1
title: Gutenkunst et al. (2009), reproduced
description: >-
  Out of Africa is fitted to the paper's own spectrum. The paper's genotypes and its New World
  spectrum are not public, so whatever needs them uses stand-in data.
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
  # The printed estimates were fitted to this same spectrum. Beside our fits they would count as a
  # model with no parameter, and win the ranking. So they are scored on a copy.
  - {name: egp_printed, like: egp}
  - name: egp_two
    title: The YRI-CEU spectrum of the NIEHS Environmental Genome Project, with its 100 bootstraps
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
    design: {genetic_map: maps/*.gmap.gz}
  - name: genes_new_world
    like: genes_old_world
    project: {CEU: 20, CHB: 20, MXL: 20}
  - {name: genes_with_ld, like: genes_new_world}
  - name: scattered
    title: SNPs scattered over the 1000 Genomes Project's autosomes
    stand_in: true
    files: 1000g/scattered/*.vcf.gz
    populations: 1000g/samples.panel
    project: {CEU: 20, CHB: 20, MXL: 20}
    fold: true
    loci: 10Mb
    keep_genotypes: false
  # The third stand-in tried for the New World's spectrum, after the two above.
  - name: mexico
    title: Synonymous SNPs of Medina-Muñoz et al. (2023), with IBS for CEU
    stand_in: true
    spectrum: mexico/synonymous.pkl.gz
    converter: {script: scripts/convert_mexico.py, arguments: [IBS=20, CHB=20, MXL=20]}
    names: [IBS, CHB, MXL]
    # The genes behind this spectrum are not given, so the design is ours: equal loci that do not
    # recombine, with nine SNPs each. A gene has fewer, but neighbouring genes are linked.
    design:
      loci: 2000
      total_length: 4.0e6 # of no effect, as θ is free and nothing recombines
      recombination_rate: 0
      individuals: {IBS: 25, CHB: 25, MXL: 25}
  # For Figure 4. IBS takes the name of CEU, as the history has that.
  - name: mexico_synonymous
    title: Synonymous SNPs of Medina-Muñoz et al. (2023), with IBS as CEU
    stand_in: true
    spectrum: mexico/synonymous.pkl.gz
    converter: {script: scripts/convert_mexico.py, arguments: [YRI=20, IBS=20, CHB=20]}
    names: [YRI, CEU, CHB]
  - name: mexico_missense
    like: mexico_synonymous
    title: Missense SNPs of Medina-Muñoz et al. (2023), with IBS as CEU
    spectrum: mexico/missense.pkl.gz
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
    data: egp_printed
    model: out_of_africa
    figures: false
    fixed: {N_A: 7300, N_AF: 12300, N_B: 2100, N_EU0: 1000, r_EU: 0.004, N_AS0: 510, r_AS: 0.0055,
            m_AF_B: 25.0e-5, m_AF_EU: 3.0e-5, m_AF_AS: 1.9e-5, m_EU_AS: 9.6e-5,
            T_AF: 220000, T_B: 140000, T_EU_AS: 21200}
  - name: no_recent_migration
    title: No recent migration
    data: egp
    model: out_of_africa
    figures: false
    fixed: {T_B: 140000, m_AF_EU: 0, m_AF_AS: 0, m_EU_AS: 0}
  # Holding T_B at a value that was found with migration would be unfair to this model.
  - {name: no_ancient_migration, title: "No ancient migration, T_B free", like: no_recent_migration, fixed: {m_AF_B: 0}}
  - name: asymmetric
    title: Asymmetric migration
    like: no_recent_migration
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

  # The New World. Its model holds the older history at Table 1 as printed.
  - name: new_world
    title: The New World
    data: mexico
    model: new_world
    demes: {IBS: CEU}
    misidentification: true
    parametric_bootstrap: true
  - name: with_chb_mxl_migration
    title: CHB-MXL migration added
    data: mexico
    model: models/new_world_chb_mxl_migration.yaml
    demes: {IBS: CEU}
    misidentification: true
    figures: false
  - {name: no_mxl_split, title: T_MX = 0, like: with_chb_mxl_migration, model: models/new_world_no_split.yaml}
  - {name: no_africa, title: No Africa, like: with_chb_mxl_migration, model: models/new_world_no_africa.yaml}
  - name: no_africa_size_change
    title: No Africa, with a size change
    like: with_chb_mxl_migration
    model: models/new_world_no_africa_size_change.yaml
  - name: africa_kept
    title: Africa kept to the present
    like: with_chb_mxl_migration
    model: models/new_world_africa_kept.yaml
    intervals: false
  - {name: new_world_scattered, title: The New World on scattered SNPs, data: scattered, model: new_world, figures: false}

  # What needs genotypes. The stand-in's callable length is unknown, so θ is free and N_A is held.
  - name: out_of_africa_genes
    title: Out of Africa on the gene regions, T_B and N_A held
    data: genes_old_world
    model: out_of_africa
    fixed: {T_B: 140000, N_A: 7300}
    conventional_bootstrap: true
    contrasts: [N_AS0 < N_EU0]
  - name: new_world_genes
    title: The New World on the gene regions, inheriting from Out of Africa on them
    data: genes_new_world
    model: new_world
    inherit:
      fit: out_of_africa_genes
      parameters: [N_A, N_AF, N_B, m_AF_B, m_AF_EU, m_AF_AS, T_AF, T_B]
    conventional_bootstrap: true
    parametric_bootstrap: true
    ancestry: {population: MXL, sources: [CEU, CHB], bootstrap: true}

  # LD in the gene regions, beside what each history above predicts for them. Only θ is fitted.
  - name: out_of_africa_ld
    title: Out of Africa, carried to the gene regions
    data: genes_old_world
    model: out_of_africa
    inherit:
      fit: out_of_africa
      parameters: [N_A, N_AF, N_B, N_EU0, r_EU, N_AS0, r_AS, m_AF_B, m_AF_EU, m_AF_AS, m_EU_AS, T_AF, T_B, T_EU_AS]
    figures: false
    ld: true
  - name: new_world_ld
    title: The New World, carried to the gene regions
    like: out_of_africa_ld
    data: genes_new_world
    model: new_world
    inherit:
      fit: new_world
      parameters: [N_EU0, r_EU, N_AS0, r_AS, N_MX0, r_MX, m_EU_AS, T_EU_AS, T_MX, f_MX]
  - name: no_africa_size_change_ld
    title: No Africa, with a size change, carried to the gene regions
    like: new_world_ld
    model: models/new_world_no_africa_size_change.yaml
    inherit:
      fit: no_africa_size_change
      parameters: [N_A, N_B, T_B, N_EU0, r_EU, N_AS0, r_AS, N_MX0, r_MX, m_EU_AS, T_EU_AS, T_MX, f_MX]

  # The gene regions' spectrum and LD, fitted together. Table 1 sets the scale of the first two, so
  # their maps take a factor. The map itself sets that of the others.
  - name: new_world_joint
    title: The New World, with LD
    data: genes_with_ld
    model: new_world
    fit_to: [spectrum, ld]
    release: [map_factor]
    figures: false
  - {name: dated_joint, title: "A date for the admixture, with LD", like: new_world_joint, model: models/new_world_dated.yaml}
  - {name: no_africa_joint, title: "No Africa, with LD", like: new_world_joint, model: models/new_world_no_africa.yaml, release: []}
  - name: no_africa_size_change_joint
    title: No Africa, with a size change and LD
    like: no_africa_joint
    model: models/new_world_no_africa_size_change.yaml

  # The history for the fitted distribution of effects.
  - name: synonymous_history
    title: YRI and CEU on synonymous SNPs
    data: synonymous
    model: models/yri_ceu.yaml
    misidentification: true

tests:
  - {name: recent_migration, title: Recent migration, simple: no_recent_migration, full: out_of_africa}
  - {name: ancient_migration, title: Ancient migration, simple: no_ancient_migration, full: out_of_africa_free}
  - name: asymmetry
    title: Asymmetric migration
    simple: out_of_africa
    full: asymmetric
    null_values: {m_AF_from_B: m_AF_B, m_B_from_AF: m_AF_B, m_AF_from_EU: m_AF_EU, m_EU_from_AF: m_AF_EU,
                  m_AF_from_AS: m_AF_AS, m_AS_from_AF: m_AF_AS, m_EU_from_AS: m_EU_AS, m_AS_from_EU: m_EU_AS}
  - {name: chb_mxl_migration, title: CHB-MXL migration, simple: new_world, full: with_chb_mxl_migration}

selection:
  - name: figure_4
    title: Figure 4
    fit: as_printed
    distribution: {family: gamma, parameters: {shape: 0.184, scale: 8200}}
    rule: paper
    observed: [mexico_synonymous, mexico_missense]
  - name: fitted_effects
    title: A distribution of effects fitted to nonsynonymous SNPs
    fit: synonymous_history
    distribution: {family: gamma}
    estimate_from: nonsynonymous
    theta_ratio: 2.31 # nonsynonymous mutations for each synonymous one: an assumption

overviews:
  - {name: figure_2, title: Figure 2, fit: out_of_africa, ld: out_of_africa_ld, tests: [recent_migration]}
  - {name: figure_3, title: Figure 3, fit: new_world, ld: new_world_ld, tests: [chb_mxl_migration]}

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
