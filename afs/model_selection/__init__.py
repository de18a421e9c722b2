"""Model selection: rank families of models, or search for a structure."""
