"""Find the model: rank families of models, or search for a structure."""
