// Implicit time steps through an epoch with strong migration and no selection.
#pragma once

#include "plan.hpp"
#include "spectral/marching.hpp"
#include "spectral/moments.hpp"

namespace afs::spectral {

void leap_through_epoch(Moments& state, const Epoch& epoch, const std::vector<Leap>& leaps,
                        const Checkpoint& checkpoint);

}  // namespace afs::spectral
