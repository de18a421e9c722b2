#include "spectral/reach.hpp"

#include <algorithm>
#include <cmath>

namespace afs::spectral {
namespace {

constexpr double kNegligible = 1e-20;
constexpr Index kFewestMoments = 3;
constexpr Index kMostMoments = 1 << 20;

// The weight of degree k over that of k - 1, for a Poisson number of lineages: a ratio of Bessel
// functions, Gaussian in k at first and factorial far out.
double poisson_ratio(double mean, Index k) {
    return mean / (k - 0.5 + std::sqrt((k - 0.5) * (k - 0.5) + mean * mean));
}

}  // namespace

// The weights are the singular values of binomial sampling.
Reach::Reach(int copies) : lineages_(copies) {
    for (Index k = 1; k <= copies && residents_.back() > kNegligible; ++k) {
        residents_.push_back(residents_.back() *
                             std::sqrt((copies - k + 1.0) / (copies + k + 1.0)));
    }
}

void Reach::absorb(const Reach& mixture, double share) {
    lineages_ += share * mixture.lineages_;
    if (share < 0.5) {
        newcomers_ += share * mixture.lineages_;
        return;
    }
    newcomers_ += share * mixture.newcomers_;
    std::vector<double> joined(residents_.size() + mixture.residents_.size() - 1);
    for (std::size_t i = 0; i < residents_.size(); ++i) {
        for (std::size_t j = 0; j < mixture.residents_.size(); ++j) {
            joined[i + j] = std::max(joined[i + j], residents_[i] * mixture.residents_[j]);
        }
    }
    residents_ = std::move(joined);
}

void Reach::recede(double drift, double departures, double arrivals) {
    const double stay = 1 / (1 + departures), before = std::max(lineages_, 1.0);
    lineages_ = stay * (lineages_ + arrivals);
    newcomers_ = stay * (newcomers_ + arrivals);
    if (lineages_ > 1) {
        const double merged = 1 + (lineages_ - 1) / (1 + stay * drift * before);
        newcomers_ *= merged / lineages_;
        lineages_ = merged;
    }
    const double ratio = std::exp(-drift);
    double decay = 1, factor = 1;
    for (double& weight : residents_) {
        weight *= decay;
        decay *= factor;
        factor *= ratio;
    }
    while (residents_.back() < kNegligible) residents_.pop_back();
}

Index Reach::extent(double cutoff) const {
    // Residents plus newcomers is the sharper bound while few lineages have moved.
    Index by_origin = 0, residents = Index(residents_.size());
    double weight = 1;
    for (Index k = 0; weight >= cutoff && k < kMostMoments;) {
        while (residents_[residents - 1] * weight < cutoff) --residents;
        by_origin = std::max(by_origin, residents + k);
        weight *= poisson_ratio(newcomers_, ++k);
    }
    Index by_number = 0;
    for (weight = 1; weight >= cutoff && by_number < by_origin;) {
        weight *= poisson_ratio(lineages_, ++by_number);
    }
    return std::max(by_number, kFewestMoments);
}

}  // namespace afs::spectral
