"""Each analysis, with its settings, checks, jobs, findings, tables and figures."""
