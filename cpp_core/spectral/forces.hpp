// The evolutionary forces of an epoch, axis by axis. The unit of time is the epoch's length.
#pragma once

#include <vector>

#include "plan.hpp"
#include "spectral/drift.hpp"
#include "spectral/tensor.hpp"

namespace afs::spectral {

struct Flow {
    int dest, source;
    double rate;
};

// Mutation, selection and migration, which unlike drift are constant within an epoch. The rates of
// the moments are linear in them, so the same struct also holds their derivatives.
struct Forces {
    PerAxis mutation, selection;
    std::vector<Flow> flows;  // sorted by `dest`
    PerAxis inflow;           // their sum into each axis

    bool any() const;
};

// The epoch's populations in the order of a shape's axes.
std::vector<const Population*> populations_by_axis(const Epoch& epoch, const Shape& shape);

// The forces, then their derivative along each direction.
std::vector<Forces> constant_forces(const Epoch& epoch, const Shape& shape, int directions);

// The lineages in each population after a backward Euler step of migration, back in time. That is
// stable, and keeps their number, however long the step is.
PerAxis after_migration(const std::vector<Flow>& flows, double step, PerAxis lineages);

// Whether a direction changes the drift of any population.
bool changes_drift(const Epoch& epoch, int direction);

}  // namespace afs::spectral
