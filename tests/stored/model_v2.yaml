format_version: 2
description: Two populations that split, with symmetric migration since.
time_units: generations
populations: [pop1, pop2]
parameters:
  N_A: {start: 10000, bounds: [1, 10000000], kind: size, description: Ancestral size}
  N_1: {start: 10000, bounds: [1, 10000000], kind: size, description: Size of the first population}
  N_2: {start: 10000, bounds: [1, 10000000], kind: size, description: Size of the second population}
  T: {start: 5000, bounds: [1, 1000000], kind: time, description: Time of the split}
  m: {start: 5e-05, bounds: [0, 0.02], kind: migration, description: Migration rate in each direction}
  P_barrier: {start: 0.2, bounds: [0, 1], kind: proportion, description: Share of loci without gene flow}
  F_pop1: {start: 0.4, bounds: [0, 1], kind: proportion, description: Inbreeding in pop1, fixed: true}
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
migrations:
  - {demes: [pop1, pop2], rate: m}
classes:
  - {share: P_barrier, scale_migration: '0'}
inbreeding:
  pop1: F_pop1
