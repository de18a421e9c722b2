// Splits, admixture, mergers and pulses.
#pragma once

#include "plan.hpp"
#include "spectral/moments.hpp"

namespace afs::spectral {

// Adds the admixture's axis and drops those that it consumes. `after` says what to keep.
void admix(Moments& state, const Admixture& admixture, const Truncation& after,
           const Checkpoint& checkpoint);

}  // namespace afs::spectral
