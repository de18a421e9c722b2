// The degrees and time steps for a plan, and what they will cost.
#pragma once

#include <vector>

#include "plan.hpp"
#include "spectral/cost.hpp"
#include "spectral/step_schedule.hpp"

namespace afs::spectral {

// Explicit steps that keep the same moments. Ages run from older to newer, as shares of the epoch.
struct Segment {
    Truncation kept;
    std::vector<double> ages;
    Index places = 0;
};

// How one step of the plan is solved. An epoch has explicit segments or implicit steps, or neither
// if it is isolated.
struct Discretization {
    Truncation kept;  // the moments after this step, unless it has segments
    std::vector<Segment> segments;
    std::vector<ImplicitStep> implicit_steps;
};

struct Schedule {
    Truncation root;
    std::vector<Discretization> steps;  // one for each step of the plan
    Cost cost;
    bool complete = true;     // otherwise it was given up past a limit, and costs at least `cost`
    double moment_steps = 0;  // the moments advanced by one explicit step, for benchmarks
};

Schedule make_schedule(const Plan& plan, int level, const Cost& limit);

}  // namespace afs::spectral
