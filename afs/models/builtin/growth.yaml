format_version: 1
description: One population that has grown or shrunk exponentially.
time_units: generations
populations: [pop1]
# Given a mutation rate and a length, a fit stretches these starts to the data, and widens the bounds.
scale_to_data: true
parameters:
  N_A: {start: 10000, bounds: [1, 1e7], description: Ancestral size}
  N_1: {start: 30000, bounds: [1, 1e7], description: Present size}
  T: {start: 4000, bounds: [1, 1e6], description: Time at which growth began}
demes:
  - name: pop1
    epochs:
      - {start_size: N_A, end_time: T}
      - {start_size: N_A, end_size: N_1}
