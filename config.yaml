# The default study: simulated data with the design of Gutenkunst et al. (2009), so that it runs
# offline and every estimate can be set beside the truth. For your own study, run `afs init`.
format_version: 1
title: A simulated study
description: >-
  Every stage of the workflow on simulated genotypes, with few replicates. None of this is real data.
output: results/simulated
seed: 1
mutation_rate: 2.35e-8
replicates: 10
batch_size: 5

data:
  - name: old_world
    title: 219 loci from the four-population model
    simulate:
      model: workflow/models/four_populations.yaml
      individuals: {YRI: 12, CEU: 22, CHB: 12, MXL: 22}
      loci: 219
      total_length: 5.01e6
      recombination_rate: 1.0e-8
      missing: 0.03
      divergence: 0.0113
      files: 4
    keep: [YRI, CEU, CHB, MXL]
    project: {YRI: 20, CEU: 20, CHB: 20}
  - name: americas
    like: old_world
    project: {CEU: 20, CHB: 20, MXL: 20}

fits:
  - name: out_of_africa
    title: Out of Africa
    data: old_world
    model: out_of_africa
    # Data of this size say little about T_B, as its profile shows.
    fixed: {T_B: 140000}
    profiles:
      - {parameter: T_B, values: [50000, 70000, 100000, 140000, 200000, 280000]}
    conventional_bootstrap: true
    parametric_bootstrap: true
    ld: true
  - name: no_recent_migration
    title: Out of Africa without recent migration
    data: old_world
    model: out_of_africa
    fixed: {T_B: 140000, m_AF_EU: 0, m_AF_AS: 0, m_EU_AS: 0}
    figures: false
  - name: new_world
    title: The New World
    data: americas
    model: workflow/models/new_world_africa_kept.yaml
    # With four populations, the global search and the profiles would be slow. The conventional
    # bootstrap serves better here anyway, as it carries the inherited parameters' uncertainty.
    starts: 3
    intervals: false
    inherit:
      fit: out_of_africa
      parameters: [N_A, N_AF, N_B, m_AF_B, m_AF_EU, m_AF_AS, T_AF, T_B]
    conventional_bootstrap: true
    parametric_bootstrap: true
    ancestry: {population: MXL, sources: [CEU, CHB], bootstrap: true}

tests:
  - {name: recent_migration, title: Recent migration, simple: no_recent_migration, full: out_of_africa}

selection:
  - name: nonsynonymous
    title: A prediction for nonsynonymous SNPs
    fit: out_of_africa
    distribution: {family: gamma, parameters: {shape: 0.184, scale: 8200}}

overviews:
  - {name: overview, title: Out of Africa, fit: out_of_africa, ld: out_of_africa, tests: [recent_migration]}
