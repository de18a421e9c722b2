"""Admixture graphs, and the f-statistics on which they are found."""
