// The degrees and time steps for a plan, and what they will cost.
#pragma once

#include <vector>

#include "plan.hpp"
#include "spectral/tensor.hpp"

namespace afs::spectral {

// Time steps that share a shape. Ages run from older to newer, as shares of the epoch.
struct Stretch {
    Shape shape;
    std::vector<double> ages;
};

struct Resolution {
    Shape after;                     // the extents needed once the plan's step is done
    std::vector<Stretch> stretches;  // for an epoch that takes time steps
};

struct Schedule {
    Index root_extent = 0;
    std::vector<Resolution> steps;  // one for each step of the plan
    double seconds = 0;             // infinite if the schedule was given up as too long
    double bytes = 0;
    double moment_steps = 0;  // the moments advanced by one time step, for benchmarks
};

Schedule make_schedule(const Plan& plan, int level, double max_seconds);

}  // namespace afs::spectral
