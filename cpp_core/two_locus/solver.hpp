// The expected two-locus statistics of a plan's samples, with their derivatives.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "plan.hpp"
#include "two_locus/moments.hpp"

namespace afs::two_locus {

// It keeps the matrices that it builds, for later plans.
class Solver {
  public:
    // The steps of all the epochs, each times its number of moments.
    double work(const Plan& plan, int level);

    // [direction, statistic, recombination rate]: DD, Dz and pi2 of haplotypes, in the order of
    // `Moments`, for θ = 1 at the size of the root. Direction 0 is the value.
    std::vector<double> solve(const Plan& plan, std::span<const double> recombination, int level,
                              const Checkpoint& checkpoint);

  private:
    friend class Solution;
    Moments& moments(std::size_t demes) { return known_.try_emplace(demes, demes).first->second; }

    std::map<std::size_t, Moments> known_;
};

}  // namespace afs::two_locus
