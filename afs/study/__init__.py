"""A whole study: its configuration, the jobs that follow from it, and what each job does."""
