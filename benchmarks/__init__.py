"""Timings beside dadi and moments. Run `python -m benchmarks --help`."""
