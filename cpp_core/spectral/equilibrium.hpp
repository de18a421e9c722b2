// The root population at its balance of mutation, drift and selection.
#pragma once

#include "plan.hpp"
#include "spectral/moments.hpp"

namespace afs::spectral {

// The extent at which the balance is solved, so that its first `extent` moments are exact.
double equilibrium_extent(const Population& root, Index extent);

Moments equilibrium(const Population& root, const Truncation& kept, int directions);

}  // namespace afs::spectral
