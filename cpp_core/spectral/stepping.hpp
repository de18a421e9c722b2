// Time steps through an epoch with migration or selection.
#pragma once

#include "plan.hpp"
#include "spectral/schedule.hpp"
#include "spectral/tensor.hpp"

namespace afs::spectral {

void step_through_epoch(Tensor& tensor, const Epoch& epoch, const std::vector<Stretch>& stretches,
                        const Checkpoint& checkpoint);

}  // namespace afs::spectral
