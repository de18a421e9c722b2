"""The joint allele frequency spectrum: its arithmetic, its files, and making one from sites."""
