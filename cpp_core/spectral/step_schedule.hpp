// The time steps and degrees of one epoch, chosen backward from its end.
//
// Steps come from a density in time, with one partial step left at the epoch's start, so the
// spectrum is continuous in the parameters.
#pragma once

#include <vector>

#include "plan.hpp"
#include "spectral/ancestry.hpp"

namespace afs::spectral {

// What a level of accuracy means. Each level cuts the error about tenfold. One below 0 takes no
// fewer steps than stability and the damping of transients need.
struct Accuracy {
    Accuracy(int level, double entries);

    int level;
    double cutoff;            // moments that weigh less than this in the sample are left out
    double refinement;        // multiplies the steps that accuracy needs
    double margin;            // multiplies the steps that stability needs
    double selection_margin;  // multiplies those that it needs for selection alone
};

// Chooses the explicit steps of one epoch.
class ExplicitScheduler {
  public:
    // `ancestry` must have entered the epoch. It goes back in time with each step.
    ExplicitScheduler(const Epoch& epoch, Ancestry& ancestry, const Accuracy& accuracy);

    double age() const { return age_; }
    // Takes a step back, or several that are alike, and returns the moments that they need, in the
    // epoch's order.
    Truncation step_back();
    // The age that each of those steps reached.
    const std::vector<double>& reached() const { return reached_; }
    double steps_taken() const { return steps_taken_; }

  private:
    struct StepDensity {
        double density;  // steps per epoch
        double steps;    // how many of them may be taken before the density is computed again
    };
    StepDensity step_density() const;

    const Epoch& epoch_;
    Ancestry& ancestry_;
    Accuracy accuracy_;
    LineageRates rates_;
    double age_ = 0, steps_taken_ = 0;
    std::vector<double> reached_;
    Truncation truncation_;
};

// An implicit step, which may span many migrations of each lineage.
struct ImplicitStep {
    double older, newer;
    // For each total degree that is solved for, the relative error that it may be left with.
    std::vector<double> tolerances;
    // Total degrees from this one up decay so fast that their values before the step are ignored.
    Index first_stiff_degree;
};

struct ImplicitSchedule {
    Truncation kept;
    std::vector<ImplicitStep> steps;  // the oldest first
};

// For an epoch without selection. `ancestry` has entered it, and is taken back to its start.
ImplicitSchedule schedule_implicit_steps(const Epoch& epoch, Ancestry& ancestry,
                                         const Accuracy& accuracy);

// The drift on each of the epoch's populations between two ages.
PerAxis drifts_between(const Epoch& epoch, double older, double newer);

}  // namespace afs::spectral
