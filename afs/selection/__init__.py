"""Distributions of fitness effects: the spectra that they predict, and their fit to data."""
