format_version: 1
description: One population of constant size.
time_units: generations
populations: [pop1]
# Given a mutation rate and a length, a fit stretches these starts to the data, and widens the bounds.
scale_to_data: true
parameters:
  N_A: {start: 10000, bounds: [1, 1e7], description: Ancestral size}
demes:
  - name: pop1
    epochs:
      - {start_size: N_A}
