#include "spectral/lineages.hpp"

#include <algorithm>
#include <cmath>

namespace afs::spectral {
namespace {

constexpr double kNegligible = 1e-20;

// The weight of degree k over that of k - 1, for a Poisson number of lineages: a ratio of Bessel
// functions, Gaussian in k at first and factorial far out.
double poisson_ratio(double mean, Index k) {
    return mean / (k - 0.5 + std::sqrt((k - 0.5) * (k - 0.5) + mean * mean));
}

}  // namespace

std::vector<double> max_convolution(const std::vector<double>& first,
                                    const std::vector<double>& second) {
    std::vector<double> both(first.size() + second.size() - 1);
    for (std::size_t i = 0; i < first.size(); ++i) {
        for (std::size_t j = 0; j < second.size(); ++j) {
            both[i + j] = std::max(both[i + j], first[i] * second[j]);
        }
    }
    return both;
}

// The weights are the singular values of binomial sampling.
Lineages::Lineages(int copies) : lineages_(copies) {
    for (Index k = 1; k <= copies && residents_.back() > kNegligible; ++k) {
        residents_.push_back(residents_.back() *
                             std::sqrt((copies - k + 1.0) / (copies + k + 1.0)));
    }
}

void Lineages::add_share(const Lineages& admixture, double share) {
    lineages_ += share * admixture.lineages_;
    if (share < 0.5) {
        immigrants_ += share * admixture.lineages_;
        return;
    }
    immigrants_ += share * admixture.immigrants_;
    residents_ = max_convolution(residents_, admixture.residents_);
}

void Lineages::go_back(double drift, double departures, double arrivals) {
    const double stay = 1 / (1 + departures), before = std::max(lineages_, 1.0);
    lineages_ = stay * (lineages_ + arrivals);
    immigrants_ = stay * (immigrants_ + arrivals);
    if (lineages_ > 1) {
        const double merged = 1 + (lineages_ - 1) / (1 + stay * drift * before);
        immigrants_ *= merged / lineages_;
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

void Lineages::limit(double lineages) {
    lineages_ = std::min(lineages_, lineages);
    immigrants_ = std::min(immigrants_, lineages);
}

// Each weight is the lower of two bounds: one from the number of all lineages, and one that treats
// residents and immigrants separately, which is tighter while few lineages have migrated.
std::vector<double> Lineages::weights(double cutoff, Index most) const {
    std::vector<double> weights{1.0};
    weights.reserve(residents_.size() + 2 * kLanes);
    double by_number = 1, of_immigrants = 1, next_immigrant = poisson_ratio(immigrants_, 1);
    for (Index k = 1, residents = 0; k < most; ++k) {
        by_number *= poisson_ratio(lineages_, k);
        if (residents + 1 < Index(residents_.size()) &&
            residents_[residents + 1] >= next_immigrant * residents_[residents]) {
            ++residents;
        } else {
            of_immigrants *= next_immigrant;
            next_immigrant = poisson_ratio(immigrants_, k - residents + 1);
        }
        const double weight = std::min(by_number, residents_[residents] * of_immigrants);
        if (weight < cutoff && k >= kMinMoments) break;
        weights.push_back(std::max(weight, cutoff));
    }
    return weights;
}

}  // namespace afs::spectral
