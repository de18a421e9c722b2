// How much each moment of an axis can still matter to the sample, looking back in time.
//
// Moment k is the chance that k lineages all carry the derived allele, so an axis needs as many
// degrees as it can hold ancestors of the sample. Drift merges them; migration and mixture move
// them; selection makes them branch.
#pragma once

#include <algorithm>
#include <vector>

#include "simd.hpp"

namespace afs::spectral {

constexpr Index kFewestMoments = 3, kMostMoments = 1 << 20;

// A share of lineages that the Jacobian moves needs degrees even where it is zero.
inline double resolved_share(double share, bool varies) {
    return varies ? std::max(share, 0.01) : share;
}

// The weight of each degree for lineages of two origins together.
std::vector<double> joined(const std::vector<double>& first, const std::vector<double>& second);

class Reach {
  public:
    Reach() = default;
    explicit Reach(int copies);

    double lineages() const { return lineages_; }
    const std::vector<double>& residents() const { return residents_; }

    // Takes in the given share of the lineages of a mixture made from this axis.
    void absorb(const Reach& mixture, double share);
    // Goes back over a span with this much drift (generations / 2N), in which each lineage is
    // expected to leave `departures` times, and `arrivals` lineages come in.
    void recede(double drift, double departures, double arrivals);
    // There are known to be no more lineages than this.
    void limit(double lineages);

    // The weight of each degree in the sample, down to `cutoff` and for at most `most` degrees.
    std::vector<double> weights(double cutoff, Index most) const;

  private:
    double lineages_ = 0, newcomers_ = 0;  // expected numbers; newcomers are among the lineages
    std::vector<double> residents_{1.0};   // the weight of each degree without any newcomers
};

}  // namespace afs::spectral
