"""What genotypes show and a spectrum does not: linkage disequilibrium and ancestry."""
