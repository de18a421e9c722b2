// The spectral solver.
#pragma once

#include <vector>

#include "plan.hpp"
#include "spectral/schedule.hpp"

namespace afs::spectral {

// The spectrum for one mutation a generation, with zero corners, then each of its tangents.
std::vector<double> solve(const Plan& plan, const Schedule& schedule, const Checkpoint& checkpoint);

}  // namespace afs::spectral
