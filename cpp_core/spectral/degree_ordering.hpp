// The moments of a layout as the rows of an implicit step's linear system.
#pragma once

#include <vector>

#include "spectral/forces.hpp"
#include "spectral/migration_matrix.hpp"

namespace afs::spectral {

// Rows are sorted by total degree. Each is its moment divided by `scales`, the leading coefficient
// of its polynomial. Migration then acts as it does on monomials: a row's off-diagonal rates add up
// to its loss by migration.
class DegreeOrdering {
  public:
    DegreeOrdering(const Layout& layout, const Forces& forces);

    Index count() const { return Index(places.size()); }
    Index degrees() const { return Index(first.size()) - 1; }
    // A row's degree on each axis, and its neighbours there. A missing one is row `count()`.
    const Index32* index(Index row) const { return &indices_[row * axes]; }
    const Index32* below(Index row) const { return &below_[row * axes]; }
    const Index32* above(Index row) const { return &above_[row * axes]; }

    const int axes;
    std::vector<Index> first, first_block;  // of each total degree, then the end
    std::vector<Index32> places;            // in the layout
    std::vector<double> scales;
    MigrationMatrix matrix;
    std::vector<Aggregation> aggregates;  // by level: the fastest migration first

  private:
    std::vector<std::uint64_t> order(const Layout& layout,
                                     const std::vector<std::uint64_t>& labels);
    void link(const Layout& layout);
    void build_matrix(const Forces& forces, const std::vector<std::uint64_t>& blocks);
    void build_aggregates(const Forces& forces);

    std::vector<Index32> indices_, below_, above_;
};

}  // namespace afs::spectral
