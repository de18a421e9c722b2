"""Maximum-likelihood fits of a model to a spectrum."""
