// The finite-difference solver: one plan on one grid, with the time steps that it is given.
#pragma once

#include <vector>

#include "grid/density.hpp"
#include "plan.hpp"

namespace afs::grid {

// The bounds of one epoch's time steps, as shares of it still to come: falling from 1 to 0.
using Ages = std::vector<double>;

// The spectrum per unit mu L, flattened, with empty corners. The plan's tangents are not used.
std::vector<double> solve(const Plan& plan, const Points& points, const std::vector<Ages>& epochs,
                          const Checkpoint& checkpoint);

}  // namespace afs::grid
