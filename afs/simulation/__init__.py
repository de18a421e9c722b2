"""Coalescent simulation that mirrors a data set."""
