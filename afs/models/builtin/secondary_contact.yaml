format_version: 1
description: Two populations that split, stayed apart, and then began symmetric migration.
time_units: generations
populations: [pop1, pop2]
# Given a mutation rate and a length, a fit stretches these starts to the data, and widens the bounds.
scale_to_data: true
parameters:
  N_A: {start: 10000, bounds: [1, 1e7], description: Ancestral size}
  N_1: {start: 10000, bounds: [1, 1e7], description: Size of the first population}
  N_2: {start: 10000, bounds: [1, 1e7], description: Size of the second population}
  T_isolation: {start: 8000, bounds: [1, 1e6], description: Length of the isolation}
  T_contact: {start: 2000, bounds: [1, 1e6], description: Time since migration began}
  m: {start: 5e-5, bounds: [0, 2e-2], description: Migration rate in each direction}
demes:
  - name: ancestral
    epochs: [{start_size: N_A, end_time: T_isolation + T_contact}]
  - name: pop1
    ancestors: [ancestral]
    epochs: [{start_size: N_1}]
  - name: pop2
    ancestors: [ancestral]
    epochs: [{start_size: N_2}]
migrations:
  - {demes: [pop1, pop2], rate: m, start_time: T_contact}
