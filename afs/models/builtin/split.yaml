format_version: 1
description: Two populations that split, with no migration.
time_units: generations
populations: [pop1, pop2]
# Given a mutation rate and a length, a fit stretches these starts to the data, and widens the bounds.
scale_to_data: true
parameters:
  N_A: {start: 10000, bounds: [1, 1e7], description: Ancestral size}
  N_1: {start: 10000, bounds: [1, 1e7], description: Size of the first population}
  N_2: {start: 10000, bounds: [1, 1e7], description: Size of the second population}
  T: {start: 5000, bounds: [1, 1e6], description: Time of the split}
demes:
  - name: ancestral
    epochs: [{start_size: N_A, end_time: T}]
  - name: pop1
    ancestors: [ancestral]
    epochs: [{start_size: N_1}]
  - name: pop2
    ancestors: [ancestral]
    epochs: [{start_size: N_2}]
