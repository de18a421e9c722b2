// Implicit time steps through an epoch with strong migration and no selection.
#pragma once

#include "plan.hpp"
#include "spectral/moments.hpp"
#include "spectral/step_schedule.hpp"

namespace afs::spectral {

void integrate_implicitly(Moments& state, const Epoch& epoch,
                          const std::vector<ImplicitStep>& implicit_steps,
                          const Checkpoint& checkpoint);

}  // namespace afs::spectral
