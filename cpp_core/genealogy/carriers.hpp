// The sampled copies that carry each mutation on a genealogy with recombination.
#pragma once

#include <cstdint>
#include <span>

namespace afs::genealogy {

// One column for each field, as in afs.simulation.genealogies.Forest.
struct Edges {
    std::span<const double> left, right;
    std::span<const std::int64_t> child, first_below, count_below;
};

// Sets to 1 the copies that descend from `edge` at `position`.
void mark_carriers(const Edges& edges, std::int64_t edge, double position,
                   std::span<std::int8_t> copies);

}  // namespace afs::genealogy
