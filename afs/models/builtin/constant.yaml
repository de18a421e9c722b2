format_version: 1
description: One population of constant size.
time_units: generations
populations: [pop1]
# A fit that knows the mutation rate and length stretches these starts and bounds to the data.
scale_to_data: true
parameters:
  N_A: {start: 10000, bounds: [10, 1e7], description: Ancestral size}
demes:
  - name: pop1
    epochs:
      - {start_size: N_A}
