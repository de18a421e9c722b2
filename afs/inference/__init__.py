"""Fit a model to data: its options, the result, profile intervals, tests and rankings."""
