format_version: 1
description: Two populations that split, with symmetric migration since.
time_units: generations
populations: [pop1, pop2]
# A fit that knows the mutation rate and length stretches these starts and bounds to the data.
scale_to_data: true
parameters:
  N_A: {start: 10000, bounds: [10, 1e7], description: Ancestral size}
  N_1: {start: 10000, bounds: [10, 1e7], description: Size of the first population}
  N_2: {start: 10000, bounds: [10, 1e7], description: Size of the second population}
  T: {start: 5000, bounds: [1, 1e6], description: Time of the split}
  m: {start: 5e-5, bounds: [0, 2e-2], description: Migration rate in each direction}
demes:
  - name: ancestral
    epochs: [{start_size: N_A, end_time: T}]
  - name: pop1
    ancestors: [ancestral]
    epochs: [{start_size: N_1}]
  - name: pop2
    ancestors: [ancestral]
    epochs: [{start_size: N_2}]
migrations:
  - {demes: [pop1, pop2], rate: m}
