"""`afs scan`: sweeps and barriers to gene flow along the genome, against a fitted history."""
