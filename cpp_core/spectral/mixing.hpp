// Splits, admixture, mergers and pulses.
#pragma once

#include "plan.hpp"
#include "spectral/moments.hpp"

namespace afs::spectral {

// Adds the mixture's axis and drops those that it consumes. `after` says what to keep.
void mix(Moments& state, const Mixture& mixture, const Truncation& after,
         const Checkpoint& checkpoint);

}  // namespace afs::spectral
