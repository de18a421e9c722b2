// Where the kept moments lie in memory: in lines along the last axis, one after another.
#pragma once

#include <cstdint>
#include <vector>

#include "spectral/truncation.hpp"

namespace afs::spectral {

// Tables of positions are read in the inner loops, so they are kept small.
using Index32 = std::int32_t;
constexpr Index32 kAbsent = -1;

class Layout {
  public:
    struct Line {
        Index32 offset;
        Index32 count;   // as the truncation asks
        Index32 length;  // with as many more degrees as fill the last vector
    };

    explicit Layout(const Truncation& truncation);

    // The bounding box of the kept moments.
    Shape shape;
    std::vector<Line> lines;
    Index size = 0;

    int outer_axes() const { return int(shape.size()) - 1; }
    // A line's degree on each outer axis, and the lines that are one lower and one higher there.
    const Index32* index(Index line) const { return indices_.data() + line * outer_axes(); }
    const Index32* below(Index line) const { return below_.data() + line * outer_axes(); }
    const Index32* above(Index line) const { return above_.data() + line * outer_axes(); }

    Index32 find_line(const Index* index) const {
        Index32 node = 0;
        for (int i = 0; i < outer_axes(); ++i) {
            const Index32* children = &first_child_[i][node];
            node = children[0] + Index32(index[i]);
            if (node >= children[1]) return kAbsent;
        }
        return node;
    }

    Index32 find(const Index* index) const {
        const Index32 line = find_line(index), k = Index32(index[outer_axes()]);
        return line != kAbsent && k < lines[line].length ? lines[line].offset + k : kAbsent;
    }

  private:
    std::vector<Index32> indices_, below_, above_;
    // The lines are the leaves of a tree that has a level for each outer axis.
    std::vector<std::vector<Index32>> first_child_;
};

}  // namespace afs::spectral
