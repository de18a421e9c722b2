// The kept moments of the joint density, an axis for each population, with their tangents.
#pragma once

#include <vector>

#include "spectral/layout.hpp"

namespace afs::spectral {

// Fixed indices on the axes outside a box of moments.
struct FixedIndices {
    std::vector<int> ids;
    std::vector<Index> indices;  // `count` rows, with a column for each id
    Index count = 1;
};

struct Moments {
    Moments(const Truncation& truncation, int directions);

    Layout layout;
    Fields fields;

    // Reorders, pads with zeros and truncates. An axis left out is integrated over, and so keeps
    // its index 0.
    void rearrange(const Truncation& target);

    // A dense copy of `box`, with one more axis at the end for the rows of `outside`.
    Tensor gather(Shape box, const FixedIndices& outside = {}) const;
    // The reverse, for the moments that are kept.
    void scatter(const Tensor& tensor, const FixedIndices& outside = {});
};

// What new mutations on one axis add to one moment in a generation.
struct MutationSource {
    Index32 place, axis, degree;
    double amount;
};
std::vector<MutationSource> mutation_sources(const Layout& layout);

}  // namespace afs::spectral
