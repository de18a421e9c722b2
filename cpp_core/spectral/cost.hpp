// Predicts time and memory from counts of operations. The time of each operation was measured on
// one core of a recent server.
#pragma once

#include <algorithm>

#include "plan.hpp"
#include "spectral/truncation.hpp"

namespace afs::spectral {

struct Cost {
    double seconds = 0, bytes = 0;

    // Work done in sequence: the times add up, and the memory is that of the peak.
    Cost& operator+=(const Cost& next) {
        seconds += next.seconds;
        bytes = std::max(bytes, next.bytes);
        return *this;
    }
};

// Seconds are for the moments alone, so that asking for derivatives does not change the choice of
// integrator. Bytes include the derivatives.
class CostModel {
  public:
    explicit CostModel(int directions) : fields_(1 + directions) {}

    // No layout of more lines than this fits in `bytes`.
    double max_lines(double bytes, int axes) const;

    Cost equilibrium(double extent) const;
    // Moving the moments into a new layout.
    Cost rearrangement(const MomentCounts& kept) const;
    Cost isolation(const MomentCounts& kept) const;
    Cost admixture(const Admixture& admixture, const Truncation& before,
                   const MomentCounts& counted, Index made) const;
    Cost explicit_step(const MomentCounts& kept, const Epoch& epoch) const;
    // The setup that all implicit steps of an epoch share, and one step on the moments `solved`.
    Cost implicit_setup(const MomentCounts& kept, const Epoch& epoch) const;
    Cost implicit_step(const MomentCounts& solved, const Epoch& epoch) const;
    // One axis of a spectrum with this many entries.
    Cost sampling(double entries, int copies, Index extent) const;

  private:
    double arrays(double per_field, double shared, double length) const;

    double fields_;
};

}  // namespace afs::spectral
