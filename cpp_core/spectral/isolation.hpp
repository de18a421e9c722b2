// An epoch with neither migration nor selection, which needs no time steps.
#pragma once

#include "plan.hpp"
#include "spectral/moments.hpp"

namespace afs::spectral {

bool is_isolated(const Epoch& epoch);

void integrate_isolated_epoch(Moments& state, const Epoch& epoch);

}  // namespace afs::spectral
