format_version: 1
description: One population whose size changed twice.
time_units: generations
populations: [pop1]
# Given a mutation rate and a length, a fit stretches these starts to the data, and widens the bounds.
scale_to_data: true
parameters:
  N_A: {start: 10000, bounds: [1, 1e7], description: Ancestral size}
  N_1: {start: 5000, bounds: [1, 1e7], description: Size in the middle epoch}
  N_2: {start: 20000, bounds: [1, 1e7], description: Size in the last epoch}
  T_1: {start: 4000, bounds: [1, 1e6], description: Length of the middle epoch}
  T_2: {start: 2000, bounds: [1, 1e6], description: Length of the last epoch}
demes:
  - name: pop1
    epochs:
      - {start_size: N_A, end_time: T_1 + T_2}
      - {start_size: N_1, end_time: T_2}
      - {start_size: N_2}
