// The stationary distribution of the root population under mutation, drift and selection.
#pragma once

#include "plan.hpp"
#include "spectral/moments.hpp"

namespace afs::spectral {

// How many moments the stationary equations must hold for the first `extent` to be exact.
double equilibrium_extent(const Population& root, Index extent);

Moments equilibrium(const Population& root, const Truncation& kept, int directions);

}  // namespace afs::spectral
