format_version: 3
description: Two populations that split, with no migration.
time_units: generations
populations: [pop1, pop2]
parameters:
  N_A: {start: 10000, bounds: [1, 10000000], kind: size, description: Ancestral size}
  N_1: {start: 10000, bounds: [1, 10000000], kind: size, description: Size of the first population}
  N_2: {start: 10000, bounds: [1, 10000000], kind: size, description: Size of the second population}
  T: {start: 5000, bounds: [1, 1000000], kind: time, description: Time of the split}
  p_error: {start: 0.01, bounds: [0, 0.5], kind: proportion}
  p_false: {start: 0.05, bounds: [0, 0.5], kind: proportion}
scale_to_data: true
demes:
  - name: ancestral
    epochs:
      - {start_size: N_A, end_time: T}
  - name: pop1
    ancestors: [ancestral]
    epochs:
      - {start_size: N_1}
  - name: pop2
    ancestors: [ancestral]
    epochs:
      - {start_size: N_2}
