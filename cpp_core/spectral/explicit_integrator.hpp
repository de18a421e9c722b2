// Explicit time steps through an epoch with migration or selection.
#pragma once

#include "plan.hpp"
#include "spectral/moments.hpp"
#include "spectral/schedule.hpp"

namespace afs::spectral {

void integrate_explicitly(Moments& state, const Epoch& epoch, const std::vector<Segment>& segments,
                          const Checkpoint& checkpoint);

}  // namespace afs::spectral
