"""The joint allele frequency spectrum: its arithmetic and its files."""
