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

// A share of lineages that the Jacobian moves needs degrees even where it is zero.
inline double resolved_share(double share, bool varies) {
    return varies ? std::max(share, 0.01) : share;
}

class Reach {
  public:
    Reach() = default;
    explicit Reach(int copies);

    double lineages() const { return lineages_; }

    // Takes in the given share of the lineages of a mixture made from this axis.
    void absorb(const Reach& mixture, double share);
    // Goes back over a span with this much drift (generations / 2N), in which each lineage is
    // expected to leave `departures` times, and `arrivals` lineages come in.
    void recede(double drift, double departures, double arrivals);

    // The number of moments whose weight in the sample is at least `cutoff`.
    Index extent(double cutoff) const;

  private:
    double lineages_ = 0, newcomers_ = 0;  // expected numbers; newcomers are among the lineages
    std::vector<double> residents_{1.0};   // the weight of each degree without any newcomers
};

}  // namespace afs::spectral
