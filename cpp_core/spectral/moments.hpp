// The kept moments of the joint density, an axis for each population, with their tangents.
#pragma once

#include <vector>

#include "spectral/layout.hpp"

namespace afs::spectral {

// Indices of the axes that a box of moments leaves out.
struct Elsewhere {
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

    // A dense copy of `box`, with one more axis at the end for the rows of `elsewhere`.
    Tensor gather(Shape box, const Elsewhere& elsewhere = {}) const;
    // The reverse, for the moments that are kept.
    void scatter(const Tensor& tensor, const Elsewhere& elsewhere = {});
};

// What new mutations on one axis add to one moment in a generation.
struct Feed {
    Place place, axis, degree;
    double amount;
};
std::vector<Feed> feeds(const Layout& layout);

}  // namespace afs::spectral
