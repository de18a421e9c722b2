// What each kind of work costs, as measured on one core of a recent server.
#pragma once

#include <algorithm>

#include "plan.hpp"
#include "spectral/truncation.hpp"

namespace afs::spectral {

struct Cost {
    double seconds = 0, bytes = 0;

    // One piece of work after another.
    Cost& operator+=(const Cost& next) {
        seconds += next.seconds;
        bytes = std::max(bytes, next.bytes);
        return *this;
    }
};

// Seconds are for one field, so that a plan's derivatives do not change how it is solved. Bytes
// are for all.
class Prices {
  public:
    explicit Prices(int directions) : fields_(1 + directions) {}

    // No layout of more lines than this fits in `bytes`.
    double most_lines(double bytes, int axes) const;

    Cost equilibrium(double extent) const;
    // Moving the moments into a new layout.
    Cost arrangement(const Census& kept) const;
    Cost isolation(const Census& kept) const;
    Cost mixture(const Mixture& mixture, const Truncation& before, const Census& counted,
                 Index made) const;
    Cost explicit_step(const Census& kept, const Epoch& epoch) const;
    // What an epoch's leaps share, and one leap for some of its moments.
    Cost rows(const Census& kept, const Epoch& epoch) const;
    Cost leap(const Census& solved, const Epoch& epoch) const;
    // One axis of a spectrum with this many entries.
    Cost sampling(double entries, int copies, Index extent) const;

  private:
    double arrays(double per_field, double shared, double length) const;

    double fields_;
};

}  // namespace afs::spectral
