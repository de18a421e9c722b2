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
starts: 5 # searches for each fit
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

    # EITHER genotypes: VCF, BCF, dadi SNP tables, ms output or tree sequences.
    # files: ["calls/*.vcf.gz"]
    # populations: populations.tsv  # two columns: sample, population
    # mask: callable.bed            # the bases where a SNP could have been called, or
    # length: 2.0e6                 # their number; a mutation rate needs one of the two
    # loci: 1Mb                     # what is resampled: a block size, contigs, files, or a BED file
    # outgroup: [sample_name]       # ancestral alleles; else from AA=, else the spectrum is folded
    # fold: true

    # OR a finished spectrum: .fs, fastsimcoal .obs, realSFS or winsfs.
    # spectrum: data.fs
    # length: 2.0e6
    # sample_sizes: {north: 16, south: 16}  # for realSFS, whose files do not state them

    # One to five populations, by your own names, and the allele copies to keep of each. `auto`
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
  - name: isolation
    model: split
  - name: gene_flow
    model: split_migration
    conventional_bootstrap: true # refit to resampled loci; needs genotypes, in 5 loci or more
    parametric_bootstrap: true # refit to simulations; also tests the goodness of fit
    # ld: true                   # the decay of LD, in the data and in simulations
    # fixed: {N_A: 10000}
    # profiles: [{parameter: T}]

# Does a fuller model fit better than chance allows? Delete this if you rename or drop those fits.
tests:
  - {name: any_gene_flow, simple: isolation, full: gene_flow}
  # The fuller model's own parameters are 0 in the simpler, unless you say otherwise:
  # - {name: any_change, simple: constant, full: two_epoch, null_values: {N_1: N_A, T: 1000}}

# Changing these redraws the figures and refits nothing.
plots: {dpi: 200, colormap: viridis}
