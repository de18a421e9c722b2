"""From users' genotype files to counts of alleles at sites."""
