# What the paper could not do: afs run --configfile workflow/beyond.yaml
# docs/methods/paper.md has the results.
format_version: 1
title: Beyond Gutenkunst et al. (2009)
description: >-
  Five populations in one fit, with the Indigenous source that the paper had to leave unsampled; a
  search for the model of the paper's own spectrum; and LD without the genetic map.
output: results/beyond
downloads: downloads.yaml
seed: 1
generation_time: 25
replicates: 100
batch_size: 25

data:
  - name: mexico
    title: Synonymous SNPs of Medina-Muñoz et al. (2023)
    spectrum: mexico/synonymous.pkl.gz
    converter: {script: scripts/convert_mexico.py, arguments: [YRI=10, IBS=10, CHB=10, MXB=10, MXL=10]}
    names: [YRI, IBS, CHB, MXB, MXL]

  - name: egp
    title: The paper's YRI-CEU-CHB spectrum, from the NIEHS Environmental Genome Project
    spectrum: egp/YRI_CEU_CHB.fs
    mutation_rate: 2.35e-8
    length: 4.04e6
    # Ours, as in paper.yaml.
    design:
      loci: 219
      total_length: 5.01e6
      recombination_rate: 1.0e-8
      individuals: {YRI: 12, CEU: 22, CHB: 12}

  - name: genes
    title: 55 gene regions of the 1000 Genomes Project
    stand_in: true
    files: 1000g/genes/*.vcf.gz
    populations: 1000g/samples.panel
    project: {YRI: 20, CEU: 20, CHB: 20}
    fold: true
    loci: files
    design: {recombination_rate: 1.0e-8}

fits:
  # The spectrum has no length, so the units rest on the paper's N_A.
  - name: five_populations
    title: Five populations
    data: mexico
    model: models/five_populations.yaml
    fixed: {N_A: 7300}
    misidentification: true

  - {name: found, title: The search's model, data: egp, search: true, parametric_bootstrap: true}
  # Ten times the paper's replicates, to see how far its interval for N_A depends on the draw.
  - name: out_of_africa
    title: Out of Africa, T_B held at 140 kya
    data: egp
    model: out_of_africa
    fixed: {T_B: 140000}
    parametric_bootstrap: true
    replicates: 1000

  - name: even_recombination
    title: Out of Africa in the gene regions, at 1 cM/Mb throughout
    data: genes
    model: out_of_africa
    inherit:
      fit: out_of_africa
      parameters: [N_A, N_AF, N_B, N_EU0, r_EU, N_AS0, r_AS, m_AF_B, m_AF_EU, m_AF_AS, m_EU_AS, T_AF, T_B, T_EU_AS]
    figures: false
    ld: true
