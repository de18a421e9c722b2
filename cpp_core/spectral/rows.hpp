// The moments of a layout in the order in which a leap solves for them.
#pragma once

#include <vector>

#include "spectral/forces.hpp"
#include "spectral/moves.hpp"

namespace afs::spectral {

// Rows go by total degree. Each is its moment divided by `scales`, the leading coefficient of its
// polynomial, which makes the moves those of plain powers, at rates that add up to the outflow.
class Rows {
  public:
    Rows(const Layout& layout, const Forces& forces);

    Index count() const { return Index(places.size()); }
    Index degrees() const { return Index(first.size()) - 1; }
    // A row's degree on each axis, and its neighbours there. A missing one is row `count()`.
    const Place* index(Index row) const { return &indices_[row * axes]; }
    const Place* below(Index row) const { return &below_[row * axes]; }
    const Place* above(Index row) const { return &above_[row * axes]; }

    const int axes;
    std::vector<Index> first, first_block;  // of each total degree, then the end
    std::vector<Place> places;              // in the layout
    std::vector<double> scales;
    Moves moves;
    std::vector<Pools> pools;  // from the fastest moves alone to all

  private:
    std::vector<std::uint64_t> order(const Layout& layout, const std::vector<std::uint64_t>& marks);
    void link(const Layout& layout);
    void list_moves(const Forces& forces, const std::vector<std::uint64_t>& blocks);
    void pool(const Forces& forces);

    std::vector<Place> indices_, below_, above_;
};

}  // namespace afs::spectral
