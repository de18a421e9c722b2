format_version: 1
description: Out of Africa with exponential growth in the population that left Africa.
doi: [https://doi.org/10.1371/journal.pgen.1000695]
time_units: years
generation_time: 25
populations: [YRI, CEU, CHB]
parameters:
  N_A: {start: 7300, bounds: [10, 1e6], description: Ancestral size}
  N_AF: {start: 12300, bounds: [10, 1e6], description: African size}
  N_B: {start: 2100, bounds: [10, 1e6], description: Founding size of the population that left Africa}
  N_EU0: {start: 1000, bounds: [10, 1e6], description: Founding European size}
  r_EU: {start: 0.004, bounds: [-0.02, 0.05], description: European growth rate}
  N_AS0: {start: 510, bounds: [10, 1e6], description: Founding East Asian size}
  r_AS: {start: 0.0055, bounds: [-0.02, 0.05], description: East Asian growth rate}
  m_AF_B: {start: 25e-5, bounds: [0, 1e-2], description: Migration between Africa and B}
  m_AF_EU: {start: 3.0e-5, bounds: [0, 1e-2], description: Migration between Africa and Europe}
  m_AF_AS: {start: 1.9e-5, bounds: [0, 1e-2], description: Migration between Africa and East Asia}
  m_EU_AS: {start: 9.6e-5, bounds: [0, 1e-2], description: Migration between Europe and East Asia}
  T_AF: {start: 220000, bounds: [100, 1e7], description: Time of the African expansion}
  T_B: {start: 140000, bounds: [100, 1e7], description: Time of the split out of Africa}
  T_EU_AS: {start: 21200, bounds: [100, 1e7], description: Time of the European and East Asian split}
  r_B: {start: 0, bounds: [-0.005, 0.005], description: Its growth rate}
constraints: [T_AF > T_B]
demes:
  - name: YRI
    epochs:
      - {start_size: N_A, end_time: T_AF}
      - {start_size: N_AF}
  - name: B
    ancestors: [YRI]
    start_time: T_B
    epochs:
      - start_size: N_B
        end_size: N_B * exp(r_B * (T_B - T_EU_AS) / generation_time)
        end_time: T_EU_AS
  - name: CEU
    ancestors: [B]
    epochs:
      - start_size: N_EU0
        end_size: N_EU0 * exp(r_EU * T_EU_AS / generation_time)
  - name: CHB
    ancestors: [B]
    epochs:
      - start_size: N_AS0
        end_size: N_AS0 * exp(r_AS * T_EU_AS / generation_time)
migrations:
  - {demes: [YRI, B], rate: m_AF_B}
  - {demes: [YRI, CEU], rate: m_AF_EU}
  - {demes: [YRI, CHB], rate: m_AF_AS}
  - {demes: [CEU, CHB], rate: m_EU_AS}
