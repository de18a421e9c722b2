description: Growth at one rate twice over, back-to-back flows, and a pulse from two sources.
time_units: years
generation_time: 2
demes:
  - name: A
    epochs:
      - {start_size: 4000, end_time: 12000}
      - {start_size: 1000, end_size: 8000, end_time: 6000}
      - {start_size: 1000, end_size: 8000}
  - name: B
    ancestors: [A]
    start_time: 12000
    epochs: [{start_size: 600, end_size: 6000, size_function: linear, end_time: 500}]
  - name: C
    ancestors: [B]
    start_time: 7000
    epochs: [{start_size: 3000}]
migrations:
  - {source: A, dest: C, rate: 1.0e-4, end_time: 3000}
  - {source: A, dest: C, rate: 5.0e-4, start_time: 3000, end_time: 2000}
pulses:
  - {sources: [B, A], dest: C, proportions: [0.4, 0.3], time: 1000}
  - {sources: [C], dest: A, proportions: [0.3], time: 1000}
