// The sample's ancestral lineages in one population, and so how much each of its moments matters.
//
// Moment k is the chance that k lineages all carry the derived allele, so an axis needs as many
// degrees as it can hold ancestors of the sample. Back in time, lineages coalesce by drift, change
// population by migration and admixture, and branch under selection.
#pragma once

#include <algorithm>
#include <vector>

#include "simd.hpp"

namespace afs::spectral {

constexpr Index kMinMoments = 3, kMaxMoments = 1 << 20;

// A rate or proportion that has a derivative needs moments even where its value is zero, so it
// counts as at least 1%.
inline double resolved_share(double share, bool varies) {
    return varies ? std::max(share, 0.01) : share;
}

// The weight of each degree for lineages of two origins together.
std::vector<double> max_convolution(const std::vector<double>& first,
                                    const std::vector<double>& second);

class Lineages {
  public:
    Lineages() = default;
    explicit Lineages(int copies);

    double expected() const { return lineages_; }
    const std::vector<double>& residents() const { return residents_; }

    // Adds a share of the lineages of a population that was admixed from this one.
    void add_share(const Lineages& admixture, double share);
    // Goes back over a span with this much drift (generations / 2N), in which each lineage is
    // expected to leave `departures` times, and `arrivals` lineages come in.
    void go_back(double drift, double departures, double arrivals);
    // Caps the expected number of lineages.
    void limit(double lineages);

    // The weight of each degree in the sample, down to `cutoff` and for at most `most` degrees.
    std::vector<double> weights(double cutoff, Index most) const;

  private:
    double lineages_ = 0, immigrants_ = 0;  // expected numbers; immigrants are among the lineages
    std::vector<double> residents_{1.0};    // the weight of each degree without any immigrants
};

}  // namespace afs::spectral
