// Splits, admixture, mergers and pulses.
#pragma once

#include "plan.hpp"
#include "spectral/tensor.hpp"

namespace afs::spectral {

// Adds the mixture's axis and drops those that it consumes. `after` gives the extents wanted.
void mix(Tensor& tensor, const Mixture& mixture, const Shape& after);

}  // namespace afs::spectral
