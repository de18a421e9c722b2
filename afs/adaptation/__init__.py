"""`afs dfe`: the effects of new mutations, and the share of substitutions that are adaptive."""
