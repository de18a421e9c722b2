format_version: 1
description: Two populations that split, with a migration rate for each direction.
time_units: generations
populations: [pop1, pop2]
# Given a mutation rate and a length, a fit stretches these starts to the data, and widens the bounds.
scale_to_data: true
parameters:
  N_A: {start: 10000, bounds: [1, 1e7], description: Ancestral size}
  N_1: {start: 10000, bounds: [1, 1e7], description: Size of the first population}
  N_2: {start: 10000, bounds: [1, 1e7], description: Size of the second population}
  T: {start: 5000, bounds: [1, 1e6], description: Time of the split}
  m_12: {start: 5e-5, bounds: [0, 2e-2], description: Share of the first population that arrives from the second each generation}
  m_21: {start: 5e-5, bounds: [0, 2e-2], description: Share of the second population that arrives from the first each generation}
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
  - {source: pop2, dest: pop1, rate: m_12}
  - {source: pop1, dest: pop2, rate: m_21}
