"""`afs check`: the screen of samples, with its tables, pictures and cleaned map."""
