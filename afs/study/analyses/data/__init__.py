"""From a data source to a spectrum."""
