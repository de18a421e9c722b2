format_version: 1
description: >-
  Six parameters for YRI and CEU, once θ is free: an expansion, then a split in which CEU passes
  through a bottleneck and grows, with symmetric migration.
time_units: generations
populations: [YRI, CEU]
parameters:
  N_A: {start: 10000, bounds: [10, 1e7], description: Ancestral size}
  N_AF: {start: 20000, bounds: [100, 1e6], description: Size after the expansion}
  N_EU0: {start: 1000, bounds: [100, 1e6], description: Founding European size}
  N_EU: {start: 20000, bounds: [100, 1e6], description: Present European size}
  m: {start: 5e-5, bounds: [0, 1e-3], description: Migration in both directions}
  T_before: {start: 4000, bounds: [1, 2e5], description: Time from the expansion to the split}
  T_split: {start: 4000, bounds: [1, 2e5], description: Time of the split}
demes:
  - name: YRI
    epochs:
      - {start_size: N_A, end_time: T_split + T_before}
      - {start_size: N_AF}
  - name: CEU
    ancestors: [YRI]
    start_time: T_split
    epochs: [{start_size: N_EU0, end_size: N_EU}]
migrations:
  - {demes: [YRI, CEU], rate: m}
