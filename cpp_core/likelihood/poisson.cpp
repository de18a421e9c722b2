#include "likelihood/poisson.hpp"

#include <algorithm>
#include <cmath>

namespace afs::likelihood {

PoissonCounts::PoissonCounts(std::span<const Index> entries, std::span<const double> observed,
                             double floor)
    : entries_(entries.begin(), entries.end()),
      observed_(observed.begin(), observed.end()),
      floor_(floor) {
    for (const double count : observed) {
        snps_ += count;
        if (count > 0) log_factorials_ += std::lgamma(count + 1);
    }
}

double PoissonCounts::floor_of(const double* spectrum) const {
    double total = 0;
    for (const Index entry : entries_) total += spectrum[entry];
    return floor_ * total;
}

PoissonCounts::Score PoissonCounts::score(const double* spectrum, double scale, double* expected,
                                          double* logs, double* residuals) const {
    const double floor = floor_of(spectrum);
    Score score{};
    if (!(floor > 0)) return score;
    double total = 0;
    for (std::size_t i = 0; i < entries_.size(); ++i) {
        total += expected[i] = std::max(spectrum[entries_[i]], floor);
        if (expected[i] == floor && observed_[i] != 0) {
            ++score.floored;
            score.floored_snps += observed_[i];
        }
    }
    score.scale = scale > 0 ? scale : snps_ / total;
    for (std::size_t i = 0; i < entries_.size(); ++i) {
        logs[i] = std::log(expected[i] *= score.scale);
        residuals[i] = observed_[i] - expected[i];
        score.log_likelihood += observed_[i] * logs[i] - expected[i];
    }
    score.log_likelihood -= log_factorials_;
    return score;
}

void PoissonCounts::log_derivatives(const double* spectra, Index size, Index directions,
                                    double* rows) const {
    const double floor = floor_of(spectra);
    std::vector<double> inverse(entries_.size());
    for (std::size_t i = 0; i < entries_.size(); ++i) {
        inverse[i] = spectra[entries_[i]] > floor ? 1 / spectra[entries_[i]] : 0;
    }
    for (Index d = 0; d < directions; ++d) {
        const double* slopes = spectra + (1 + d) * size;
        for (std::size_t i = 0; i < entries_.size(); ++i)
            *rows++ = slopes[entries_[i]] * inverse[i];
    }
}

}  // namespace afs::likelihood
