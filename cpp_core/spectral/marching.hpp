// The time steps and degrees of one epoch, chosen backward from its end.
#pragma once

#include <array>
#include <vector>

#include "plan.hpp"
#include "spectral/reach.hpp"
#include "spectral/tensor.hpp"

namespace afs::spectral {

// What a level of accuracy means. Each level cuts the error about tenfold.
struct Fineness {
    explicit Fineness(int level);

    double cutoff;      // moments that weigh less than this in the sample are left out
    double refinement;  // multiplies the steps that accuracy needs
    double margin;      // multiplies the steps that stability needs
};

// Steps come from a density in time, with one partial step left at the epoch's start, so the
// spectrum is continuous in the parameters.
class March {
  public:
    // `reach` has an entry for each of the epoch's populations, and is taken back with the march.
    March(const Epoch& epoch, std::vector<Reach*> reach, const Fineness& fineness);

    double age() const { return age_; }
    // Takes one step back and returns the extents that it needs, in the epoch's order.
    const Shape& step_back();

  private:
    double density() const;
    PerAxis arrivals(double step) const;

    const Epoch& epoch_;
    std::vector<Reach*> reach_;
    Fineness fineness_;
    // Rates per the epoch's length: each migration's, and each population's totals.
    std::vector<double> flows_;
    PerAxis inflow_{}, selection_{};
    double age_ = 0;
    Shape here_, spanned_;
};

}  // namespace afs::spectral
