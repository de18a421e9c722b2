"""Demographic models: Demes graphs with named parameters."""
