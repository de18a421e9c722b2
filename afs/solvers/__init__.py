"""From a Demes graph to its expected spectrum."""
