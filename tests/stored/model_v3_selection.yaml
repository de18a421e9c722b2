format_version: 3
time_units: generations
parameters:
  N_A: {start: 10000}
  G: {start: -2, bounds: [-50, 10]}
selection: {gamma: G, dominance: 0.3}
demes:
  - name: pop1
    epochs: [{start_size: N_A}]
