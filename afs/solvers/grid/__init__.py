"""The finite-difference solver of Gutenkunst et al. (2009)."""
