// The implicit time step along one axis, for every line of the density.
#pragma once

#include <vector>

#include "grid/density.hpp"
#include "grid/flux.hpp"

namespace afs::grid {

class Sweep {
  public:
    // `population` indexes the epoch's populations.
    Sweep(const Density& density, const Points& points, const Epoch& epoch, int population);

    // Applies this population's drift, selection, immigration and mutation for `time` generations.
    void advance(Density& density, double size, double time, const Checkpoint& checkpoint);

  private:
    Axis axis_;
    Flux flux_;
    double inflow_;
    Index lines_;
    std::vector<Index> starts_;     // each line's first cell, padded to whole batches
    std::vector<double> arrivals_;  // and its migration rates times its sources' frequencies
    std::vector<double> work_;

    // Lines without immigration all share one matrix. Otherwise each has its own, which is kept
    // for the next step if all of them fit in the processor's cache.
    enum class Factors { kShared, kKept, kRemade } policy_;
    std::vector<double> factors_;
    double factored_size_ = 0, factored_time_ = 0;
};

}  // namespace afs::grid
