format_version: 1
description: Isolation with migration, in the diffusion's units, as in Figure 1 of Gutenkunst et al. (2009).
time_units: generations
populations: [A, B]
parameters:
  nu_1: {start: 0.5, description: Size of A relative to the ancestor}
  nu_2: {start: 0.5, description: Size of B relative to the ancestor}
  M: {start: 1, kind: other, bounds: [0, 1000], description: "Migration, 2·N_A·m"}
  tau: {start: 0.1, kind: other, description: "Time of the split, in 2·N_A generations"}
demes:
  - name: ancestor
    epochs: [{start_size: 10000, end_time: 20000 * tau}]
  - name: A
    ancestors: [ancestor]
    epochs: [{start_size: 10000 * nu_1}]
  - name: B
    ancestors: [ancestor]
    epochs: [{start_size: 10000 * nu_2}]
migrations:
  - {demes: [A, B], rate: M / 20000}
