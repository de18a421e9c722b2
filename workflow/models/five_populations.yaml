format_version: 1
description: Out of Africa and the New World as one, with the Indigenous source of MXL sampled.
time_units: years
generation_time: 25
populations: [YRI, IBS, CHB, MXB, MXL]
# The starts are Tables 1 and 2 of Gutenkunst et al. (2009). The founding of MXL is ours.
parameters:
  N_A: {start: 7300, bounds: [10, 1e6], description: Ancestral size}
  N_AF: {start: 12300, bounds: [10, 1e6], description: African size}
  N_B: {start: 2100, bounds: [10, 1e6], description: Size of the population that left Africa}
  m_AF_B: {start: 25e-5, bounds: [0, 1e-2], description: Migration between Africa and B}
  m_AF_EU: {start: 3.0e-5, bounds: [0, 1e-2], description: Migration between Africa and Europe}
  m_AF_AS: {start: 1.9e-5, bounds: [0, 1e-2], description: Migration between Africa and East Asia}
  T_AF: {start: 220000, bounds: [100, 1e7], description: Time of the African expansion}
  T_B: {start: 140000, bounds: [100, 1e7], description: Time of the split out of Africa}
  N_EU0: {start: 1500, bounds: [10, 1e6], description: Founding European size}
  r_EU: {start: 0.0023, bounds: [-0.02, 0.05], description: European growth rate}
  N_AS0: {start: 590, bounds: [10, 1e6], description: Founding East Asian size}
  r_AS: {start: 0.0037, bounds: [-0.02, 0.05], description: East Asian growth rate}
  N_MX0: {start: 800, bounds: [10, 1e6], description: Founding size of the Indigenous population}
  r_MX: {start: 0.005, bounds: [-0.02, 0.05], description: Its growth rate}
  m_EU_AS: {start: 13.5e-5, bounds: [0, 1e-2], description: Migration between Europe and East Asia}
  T_EU_AS: {start: 26400, bounds: [100, 1e7], description: Time of the European and East Asian split}
  T_MX: {start: 21600, bounds: [100, 1e7], description: Time of the Indigenous split from East Asia}
  f_MX: {start: 0.48, bounds: [0, 0.8], description: European share of MXL}
  f_AF: {start: 0.05, bounds: [0, 0.2], description: African share of MXL}
constraints: [T_AF > T_B]
demes:
  - name: YRI
    epochs:
      - {start_size: N_A, end_time: T_AF}
      - {start_size: N_AF}
  - name: B
    ancestors: [YRI]
    start_time: T_B
    epochs: [{start_size: N_B, end_time: T_EU_AS}]
  - name: IBS
    ancestors: [B]
    epochs:
      - start_size: N_EU0
        end_size: N_EU0 * exp(r_EU * T_EU_AS / generation_time)
  - name: CHB
    ancestors: [B]
    epochs:
      - start_size: N_AS0
        end_size: N_AS0 * exp(r_AS * T_EU_AS / generation_time)
  - name: MXB
    ancestors: [CHB]
    start_time: T_MX
    epochs:
      - start_size: N_MX0
        end_size: N_MX0 * exp(r_MX * T_MX / generation_time)
  # As in the paper, the admixture is at the present, so MXL has no drift and its size no effect.
  - name: MXL
    ancestors: [IBS, YRI, MXB]
    proportions: [f_MX, f_AF, 1 - f_MX - f_AF]
    start_time: 1e-6
    epochs: [{start_size: N_AF}]
migrations:
  - {demes: [YRI, B], rate: m_AF_B}
  - {demes: [YRI, IBS], rate: m_AF_EU}
  - {demes: [YRI, CHB], rate: m_AF_AS}
  - {demes: [IBS, CHB], rate: m_EU_AS}
