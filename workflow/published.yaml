# The figures of Gutenkunst, Hernandez, Williamson and Bustamante (2009), PLoS Genetics 5: e1000695.
# Sizes are individuals, times are years, and rates are per generation.
source: Gutenkunst et al. (2009)

tables:
  # The paper removed one outlier from the conventional interval of m_EU_AS, and one from the
  # parametric interval of m_AF_AS. Ours keep every replicate.
  - name: table_1
    title: Table 1
    fits: [out_of_africa, out_of_africa_free, out_of_africa_genes]
    parameters:
      N_A: {estimate: 7300, conventional: [4400, 10100], parametric: [6300, 9200]}
      N_AF: {estimate: 12300, conventional: [11500, 13900], parametric: [11100, 13100]}
      N_B: {estimate: 2100, conventional: [1400, 2900], parametric: [1700, 2600]}
      N_EU0: {estimate: 1000, conventional: [500, 1900], parametric: [500, 1500]}
      r_EU: {estimate: 0.0040, conventional: [0.0015, 0.0066], parametric: [0.0026, 0.0057]}
      N_AS0: {estimate: 510, conventional: [310, 910], parametric: [320, 750]}
      r_AS: {estimate: 0.0055, conventional: [0.0023, 0.0088], parametric: [0.0032, 0.0079]}
      m_AF_B: {estimate: 25e-5, conventional: [15e-5, 34e-5], parametric: [19e-5, 36e-5]}
      m_AF_EU: {estimate: 3.0e-5, conventional: [2.0e-5, 6.0e-5], parametric: [1.6e-5, 7.6e-5]}
      m_AF_AS: {estimate: 1.9e-5, conventional: [0.3e-5, 10.4e-5], parametric: [0.7e-5, 6.9e-5]}
      m_EU_AS: {estimate: 9.6e-5, conventional: [2.3e-5, 17.4e-5], parametric: [5.7e-5, 20.2e-5]}
      T_AF: {estimate: 220000, conventional: [100000, 510000], parametric: [90000, 410000]}
      T_B:
        estimate: 140000
        conventional: [40000, 270000]
        parametric: [60000, 310000]
        reason: The spectrum bounds T_B only from below, so it is held at the published value.
      T_EU_AS: {estimate: 21200, conventional: [17200, 26500], parametric: [17600, 23900]}
  - name: table_2
    title: Table 2
    fits: [new_world, new_world_genes, new_world_scattered]
    reason: >-
      The paper's spectrum is not public. The stand-in is of other people and other sites, and the
      paper's parametric intervals allow only for the noise of its own sample.
    parameters:
      N_EU0: {estimate: 1500, conventional: [700, 2100], parametric: [900, 2200]}
      r_EU: {estimate: 0.0023, conventional: [0.0008, 0.0045], parametric: [0.0016, 0.0034]}
      N_AS0: {estimate: 590, conventional: [320, 800], parametric: [410, 790]}
      r_AS: {estimate: 0.0037, conventional: [0.0016, 0.0060], parametric: [0.0024, 0.0051]}
      N_MX0: {estimate: 800, conventional: [160, 1800], parametric: [140, 1600]}
      r_MX: {estimate: 0.0050, conventional: [0.0014, 0.0117], parametric: [0.0041, 0.0098]}
      m_EU_AS: {estimate: 13.5e-5, conventional: [7.5e-5, 32.2e-5], parametric: [9.9e-5, 20.8e-5]}
      T_EU_AS: {estimate: 26400, conventional: [18100, 43100], parametric: [21700, 30700]}
      T_MX: {estimate: 21600, conventional: [16300, 26900], parametric: [18600, 24700]}
      f_MX: {estimate: 0.48, conventional: [0.42, 0.6], parametric: [0.41, 0.55]}

# The limits of agreement are ours. A p-value agrees on the same side of 0.05, and a share within
# 0.05. "Very little" is a gain of under 2 log-likelihood units for each added parameter, and "much
# worse" a loss of over 10.
claims:
  - {label: "SNPs in YRI, CEU and CHB", published: 17446, of: out_of_africa, finding: snps, at_least: 17445, at_most: 17447}
  - {label: "T_B when it is free", published: 140000, of: out_of_africa_free, finding: T_B, at_least: 60000, at_most: 310000,
     reason: "The published point is not the maximum. The likelihood rises by one more unit, along a ridge on
       which T_B and T_AF grow and N_A shrinks."}
  - {label: "N_A: the upper parametric limit over the lower", published: 1.46, of: out_of_africa, finding: parametric_width N_A,
     reason: "This width is a matter of the draw. About two replicates in a hundred slide far down the ridge of
       N_A and T_AF, and the formula's standard deviation rests on those."}
  - {label: "Out of Africa: p by likelihood", published: 0.02, of: out_of_africa, finding: p_log_likelihood, at_most: 0.05}
  - {label: "Out of Africa: p by X²", published: 0.02, of: out_of_africa, finding: p_chi_square, at_most: 0.05}
  - {label: "Share of replicates with N_AS0 < N_EU0", published: 0.92, of: out_of_africa_genes, finding: N_AS0 < N_EU0, at_least: 0.87, at_most: 0.97,
     reason: "The genotypes are not public. The stand-in's 55 regions, folded, hold each of these sizes only
       to within a factor of ten or more."}
  - {label: "Recent migration: p", published: far beyond the null, of: recent_migration, finding: p_value, at_most: 0.05}
  - {label: "Ancient migration: p", published: far beyond the null, of: ancient_migration, finding: p_value, at_most: 0.05}
  - {label: "Gain from ancient less that from recent migration", published: larger, of: ancient_migration, finding: gain, minus: recent_migration, at_least: 0,
     reason: "We let T_B move when m_AF_B is 0, and a split 36,000 years ago makes up most of the loss. With
       T_B left at 140,000 the loss is the larger, as published."}
  - {label: "Asymmetric migration: gain", published: very little, of: asymmetric, finding: log_likelihood, minus: out_of_africa, at_most: 8,
     reason: "The gain is more than linkage gives, as the next row shows. It needs a B of half the size, with
       more migration into it than out. The paper's main text gives no figure for its own gain."}
  - {label: "Asymmetric migration: p", published: very little, of: asymmetry, finding: p_value, at_least: 0.05,
     reason: "Simulations with our design of loci seldom gain as much. They also reject the symmetric model
       outright, so the gain may stand for something else that it lacks."}
  - {label: "Growth in B: gain", published: very little, of: growth_in_b, finding: log_likelihood, minus: out_of_africa, at_most: 2}
  - {label: "Separate bottleneck times: gain", published: very little, of: separate_bottlenecks, finding: log_likelihood, minus: out_of_africa, at_most: 4}
  - {label: "Out of Africa: share of LD bins inside the envelope", published: a figure, of: out_of_africa_ld, finding: ld_inside_envelope,
     reason: "The paper shows agreement in a figure and gives no number, and its genotypes are not public."}
  - {label: "New World: p by likelihood", published: 0.13, of: new_world, finding: p_log_likelihood, at_least: 0.05,
     reason: "The stand-in has thousands of loci to the paper's 219, which gives the test more power, and the
       older history that is held at Table 1 does not suit it. The design of loci is ours."}
  - {label: "New World: p by X²", published: 0.23, of: new_world, finding: p_chi_square, at_least: 0.05,
     reason: "As by likelihood."}
  - {label: "New World: share of LD bins inside the envelope", published: a figure, of: new_world_ld, finding: ld_inside_envelope,
     reason: "The paper shows agreement in a figure and gives no number, and its genotypes are not public."}
  - {label: "CHB-MXL migration: rate", published: 1.7e-5, of: with_chb_mxl_migration, finding: m_AS_MX,
     reason: "The paper gives no interval to judge by, and its spectrum is not public."}
  - {label: "CHB-MXL migration: p", published: 0.45, of: chb_mxl_migration, finding: p_value, at_least: 0.05,
     reason: "The gain is under one unit. It is significant only among the stand-in's simulations, which have
       little noise, and whose design of loci is ours."}
  - {label: "T_MX = 0: change in log-likelihood", published: much worse, of: no_mxl_split, finding: log_likelihood, minus: new_world, at_most: -10}
  - {label: "T_MX = 0: f_MX", published: 0.68, of: no_mxl_split, finding: f_MX, at_least: 0.63, at_most: 0.73}
  - {label: "No Africa: change in log-likelihood", published: much worse, of: no_africa, finding: log_likelihood, minus: new_world, at_most: -10}
  - {label: "No Africa, with a size change: change in log-likelihood", published: fits, of: no_africa_size_change, finding: log_likelihood, minus: new_world, at_least: -10}
  - {label: "No Africa, with a size change: change in the share of LD bins inside", published: worse, of: no_africa_size_change_ld, finding: ld_inside_envelope, minus: new_world_ld, at_most: -0.05}
  - {label: "No Africa, with a size change: p of the fitted LD", published: rejected, of: no_africa_size_change_joint, finding: p_ld, at_most: 0.05}
  - {label: "Mean of individual European ancestry", published: 0.48, of: new_world_genes, finding: mean_ancestry,
     reason: "The genotypes are not public. CHB is only a relative of the Indigenous source, which moves every
       share towards the European one; the fitted f_MX has no such bias."}
  - {label: "Varied ancestry: largest shift of an estimate, in standard deviations", published: no change, of: new_world_genes, finding: ancestry_shift, at_most: 1}
  - {label: "Shared SNPs, neutral", published: 0.43, of: figure_4, finding: shared_neutral, at_least: 0.38, at_most: 0.48}
  - {label: "Shared SNPs, selected", published: 0.35, of: figure_4, finding: shared_selected, at_least: 0.30, at_most: 0.40}
