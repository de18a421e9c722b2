"""GenealogySampler simulation that mirrors a data set."""
