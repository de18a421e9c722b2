"""Spectra under selection: predictions from a distribution of effects, and fits of one."""
