"""The `afs` command, a module for each subcommand."""
