// The likelihood of a spectrum whose unmasked entries are independent Poisson counts.
#pragma once

#include <span>
#include <vector>

#include "simd.hpp"

namespace afs::likelihood {

class PoissonCounts {
  public:
    // The counts `observed` are at `entries` of the flat spectrum. No entry is expected to hold
    // less than the share `floor` of the SNPs.
    PoissonCounts(std::span<const Index> entries, std::span<const double> observed, double floor);

    struct Score {
        double log_likelihood;
        double scale;  // by which the spectrum was multiplied; 0 if it has no SNPs
        int floored;   // the entries that hold SNPs although the spectrum is at its floor
        double floored_snps;
    };
    // Writes the expected count of each entry, its log, and the observed count less the expected.
    // A `scale` of 0 is replaced by the one that fits best.
    Score score(const double* spectrum, double scale, double* expected, double* logs,
                double* residuals) const;

    // From a spectrum of `size` entries and its derivatives after it, writes those of the logs.
    void log_derivatives(const double* spectra, Index size, Index directions, double* rows) const;

    std::span<const Index> entries() const { return entries_; }

  private:
    double floor_of(const double* spectrum) const;

    std::vector<Index> entries_;
    std::vector<double> observed_;
    double floor_, snps_ = 0, log_factorials_ = 0;
};

}  // namespace afs::likelihood
