"""Intervals and tests that come from fitting again: to resampled loci, or to simulations."""
