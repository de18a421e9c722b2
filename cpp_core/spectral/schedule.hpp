// The degrees and time steps for a plan, and what they will cost.
#pragma once

#include <vector>

#include "plan.hpp"
#include "spectral/cost.hpp"
#include "spectral/marching.hpp"

namespace afs::spectral {

// Explicit steps that keep the same moments. Ages run from older to newer, as shares of the epoch.
struct Stretch {
    Truncation kept;
    std::vector<double> ages;
    Index places = 0;
};

// An epoch has stretches or leaps, or neither if it is isolated.
struct Resolution {
    Truncation kept;  // unless there are stretches: what the plan's step leaves
    std::vector<Stretch> stretches;
    std::vector<Leap> leaps;
};

struct Schedule {
    Truncation root;
    std::vector<Resolution> steps;  // one for each step of the plan
    Cost cost;
    bool complete = true;     // otherwise it was given up past a limit, and costs at least `cost`
    double moment_steps = 0;  // the moments advanced by one explicit step, for benchmarks
};

Schedule make_schedule(const Plan& plan, int level, const Cost& limit);

}  // namespace afs::spectral
