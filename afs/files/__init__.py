"""Reading and writing files: encodings, tables, YAML, downloads and atomic output."""
