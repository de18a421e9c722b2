"""What the jobs do. A step is a function of its files and its own slice of the configuration."""
