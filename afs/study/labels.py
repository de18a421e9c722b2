"""What readers see in place of the keys of findings."""

# From the most trusted kind of interval to the least.
METHODS = {
    "profile": "Profile likelihood, widened for linkage",
    "conventional": "Conventional bootstrap",
    "parametric": "Parametric bootstrap",
    "godambe": "Godambe",
    "independent_profile": "Profile likelihood (ignores linkage)",
    "fisher": "Fisher (ignores linkage)",
    "estimated_ancestry": "Parametric, ancestry spread as estimated",
    "extreme_ancestry": "Parametric, widest spread of ancestry",
}
STATISTICS = {
    "log_likelihood": "Log-likelihood",
    "chi_square": "X², all entries",
    "chi_square_above_1": "X², expected above 1",
    "chi_square_above_5": "X², expected above 5",
}
