# A study for afs. Edit this file, then run `afs run` in its folder; the result is
# results/report.html. As it stands it runs on a small simulated data set, to try things out.
format_version: 1
title: My study

# Per base and generation, for your species. Without it, estimates are relative to the
# ancestral size.
mutation_rate: 1.0e-8
# Years in a generation. Without it, times are in generations.
# generation_time: 2

seed: 1
replicates: 10 # for each bootstrap and test; use 100 or more for results to publish

data:
  - name: mine

    # Delete this block when you give your own data below.
    simulate:
      model: split_migration
      values: {N_1: 20000, N_2: 5000, T: 8000, m: 5.0e-5}
      individuals: {north: 8, south: 8}
      loci: 100
      total_length: 2.0e6
      recombination_rate: 1.0e-8

    # EITHER genotypes: VCF, BCF, PLINK, EIGENSTRAT, TreeMix, dadi, ms or tskit files.
    # files: ["calls/*.vcf.gz"]
    # populations: populations.tsv  # two columns: sample, population
    # population_column: site       # if that is a table of metadata
    # drop_flagged: true            # leave out the relatives, strays and hybrids that are found
    # mask: callable.bed            # the bases where a SNP could have been called, or
    # length: 2.0e6                 # their number; a mutation rate needs one of the two
    # loci: 1Mb                     # what is resampled: a block size, contigs, files, or a BED file
    # outgroup: [sample_name]       # ancestral alleles; else from AA=, else the spectrum is folded
    # fold: true
    # ploidy: ploidy.tsv            # lines such as `sample_name chrX 1`
    # one_per_locus: expected       # for RAD loci: weigh each of a locus's k SNPs 1/k; or draw
    # min_minor_count: 2            # mask singletons, if they were filtered out or are doubtful
    # max_heterozygosity: 0.75      # drop the SNPs of collapsed paralogs
    # low_depth: true               # under about ten reads a call: fits then correct for it
    # by_individuals: true          # project whole diploids, for a fit of inbreeding

    # OR a finished spectrum: .fs, fastsimcoal .obs, realSFS or winsfs.
    # spectrum: data.fs
    # length: 2.0e6
    # sample_sizes: {north: 16, south: 16}  # for realSFS, whose files do not state them

    # The populations, by your own names, and the allele copies to keep of each. `auto`
    # proposes a number.
    project: {north: auto, south: auto}

    # How simulations mirror the data. For a finished spectrum add `loci` and `total_length`.
    # For one SNP from each of many loci, write `unlinked: true` instead, and remove mutation_rate.
    design:
      recombination_rate: 1.0e-8

# The candidate models, which the report ranks in one table. `model` is a file of your own or a
# built-in: `afs models` lists them, and `afs models NAME` prints one to edit. These two are for
# two populations; for one, try `constant` and `two_epoch`.
fits:
  # No model in mind? Have one found, or the best of a family. Either takes the keys below too.
  # - {name: found, search: true}
  # - {name: best_of_50, compare: [divergence]}
  - name: isolation
    model: split
  - name: gene_flow
    model: split_migration
    conventional_bootstrap: true # refit to resampled loci; needs genotypes, in 5 loci or more
    parametric_bootstrap: true # refit to simulations; also tests the goodness of fit
    # ld: true                   # the decay of LD, in the data and in simulations
    # fit_to: [spectrum, ld]     # also fit LD, for the last 200 generations; no parametric bootstrap
    # fixed: {N_A: 10000}
    # inbreeding: true           # fit each population's F
    # barrier_loci: true         # a share of loci without gene flow; also `linked_selection`
    # effort: 10                 # search ten times as hard for the maximum
    # profiles: [{parameter: T}]

# Does a fuller model fit better than chance allows? Delete this if you rename or drop those fits.
tests:
  - {name: any_gene_flow, simple: isolation, full: gene_flow}
  # The fuller model's own parameters are 0 in the simpler, unless you say otherwise:
  # - {name: any_change, simple: constant, full: two_epoch, null_values: {N_1: N_A, T: 1000}}

# Changing these redraws the figures and refits nothing.
plots: {dpi: 200, colormap: viridis}
