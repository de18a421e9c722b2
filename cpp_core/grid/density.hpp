// The joint density on a grid, and the events that add or remove an axis.
#pragma once

#include <vector>

#include "plan.hpp"
#include "simd.hpp"

namespace afs::grid {

// The frequencies of the grid points, rising from 0 to 1. All populations share them.
using Points = std::vector<double>;

// A population's axis runs over the grid points, and a sample's over its allele counts.
struct Axis {
    int id = 0;
    Index size = 0;
    Index stride = 0;

    Index place_of(Index cell) const { return cell / stride % size; }
};

// Each cell holds a number of sites: the density times the cell's volume.
struct Density {
    explicit Density(std::vector<Axis> unstrided);

    const Axis& axis(int id) const;

    std::vector<Axis> axes;  // the last is contiguous
    std::vector<double> sites;
};

Density mix(const Density& density, const Admixture& admixture, const Points& points);

// Like `mix` from one source, but the new axis counts the derived alleles among `copies`.
Density draw_sample(const Density& density, const Admixture& admixture, const Points& points,
                    int copies);

// Puts the axes in the order of `ids`, and integrates out the others.
Density keep_axes(const Density& density, const std::vector<int>& ids);

}  // namespace afs::grid
