// An epoch with neither migration nor selection, which needs no time steps.
#pragma once

#include "plan.hpp"
#include "spectral/tensor.hpp"

namespace afs::spectral {

bool is_isolated(const Epoch& epoch);

void cross_isolated_epoch(Tensor& tensor, const Epoch& epoch);

}  // namespace afs::spectral
