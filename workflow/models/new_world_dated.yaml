format_version: 1
description: The New World model, with a date for the admixture of MXL.
doi: [https://doi.org/10.1371/journal.pgen.1000695]
time_units: years
generation_time: 25
populations: [CEU, CHB, MXL]
# The paper put the admixture at the present. The other values are those of `new_world`.
# Africa is not sampled, and leaves the model when MXL splits from CHB.
parameters:
  N_A: {start: 7300, bounds: [10, 1e6], fixed: true, description: Ancestral size}
  N_AF: {start: 12300, bounds: [10, 1e6], fixed: true, description: African size}
  N_B: {start: 2100, bounds: [10, 1e6], fixed: true, description: Size of the population that left Africa}
  m_AF_B: {start: 25e-5, bounds: [0, 1e-2], fixed: true, description: Migration between Africa and B}
  m_AF_EU: {start: 3.0e-5, bounds: [0, 1e-2], fixed: true, description: Migration between Africa and Europe}
  m_AF_AS: {start: 1.9e-5, bounds: [0, 1e-2], fixed: true, description: Migration between Africa and East Asia}
  T_AF: {start: 220000, bounds: [100, 1e7], fixed: true, description: Time of the African expansion}
  T_B: {start: 140000, bounds: [100, 1e7], fixed: true, description: Time of the split out of Africa}
  N_EU0: {start: 1500, bounds: [10, 1e6], description: Founding European size}
  r_EU: {start: 0.0023, bounds: [-0.02, 0.05], description: European growth rate}
  N_AS0: {start: 590, bounds: [10, 1e6], description: Founding East Asian size}
  r_AS: {start: 0.0037, bounds: [-0.02, 0.05], description: East Asian growth rate}
  N_MX0: {start: 800, bounds: [10, 1e6], description: Founding size of the Native American ancestors}
  r_MX: {start: 0.005, bounds: [-0.02, 0.05], description: Their growth rate}
  m_EU_AS: {start: 13.5e-5, bounds: [0, 1e-2], description: Migration between Europe and East Asia}
  T_EU_AS: {start: 26400, bounds: [100, 1e7], description: Time of the European and East Asian split}
  T_MX: {start: 21600, bounds: [100, 1e7], description: Time of their split from East Asia}
  f_MX: {start: 0.48, bounds: [0, 1], description: European share of Mexican ancestry}
  T_admix: {start: 400, bounds: [25, 1e4], description: Time of the admixture}
constraints: [T_AF > T_B]
demes:
  - name: YRI
    epochs:
      - {start_size: N_A, end_time: T_AF}
      - {start_size: N_AF, end_time: T_MX}
  - name: B
    ancestors: [YRI]
    start_time: T_B
    epochs: [{start_size: N_B, end_time: T_EU_AS}]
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
  - name: MXL
    ancestors: [CHB]
    start_time: T_MX
    epochs:
      - start_size: N_MX0
        end_size: N_MX0 * exp(r_MX * T_MX / generation_time)
migrations:
  - {demes: [YRI, B], rate: m_AF_B}
  - {demes: [YRI, CEU], rate: m_AF_EU}
  - {demes: [YRI, CHB], rate: m_AF_AS}
  - {demes: [CEU, CHB], rate: m_EU_AS}
pulses:
  - {sources: [CEU], dest: MXL, proportions: [f_MX], time: T_admix}
