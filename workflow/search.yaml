# A study for afs that finds the model. Check this file, then run `afs run` in its folder; the result
# is results/report.html. `afs init` in an empty folder shows the other keys.
format_version: 1
title: My study

# For sizes in individuals and times in years, give these two, and the data's `mask` or `length`.
# mutation_rate: 1.0e-8 # per base and generation
# generation_time: 2

data:
  - name: mine
    files: $files
    $populations
    # The allele copies to keep are proposed. The search is quickest with one to three populations.
    # project: {north: 20, south: 20}
    # mask: callable.bed  # the bases where a SNP could have been called, or
    # length: 2.0e6       # their number
    # low_depth: true     # under about ten reads a call
    # Loci are resampled to tell real features from the noise of linkage, so there must be 5 at
    # least, and better 100. For RAD loci, write `contigs`.
    loci: 1Mb

fits:
  - name: found
    search: true # or `compare: [divergence]`; `afs models` lists the families
    # conventional_bootstrap: true
