// Where the kept moments lie in memory: in lines along the last axis, one after another.
#pragma once

#include <cstdint>
#include <vector>

#include "spectral/truncation.hpp"

namespace afs::spectral {

// Tables of positions are read in the inner loops, so they are kept small.
using Place = std::int32_t;
constexpr Place kAbsent = -1;

class Layout {
  public:
    struct Line {
        Place offset;
        Place count;   // as the truncation asks
        Place length;  // with as many more degrees as fill the last vector
    };

    explicit Layout(const Truncation& truncation);

    // The box around all the moments.
    Shape shape;
    std::vector<Line> lines;
    Index size = 0;

    int outer_axes() const { return int(shape.size()) - 1; }
    // A line's degree on each outer axis, and the lines that are one lower and one higher there.
    const Place* index(Index line) const { return indices_.data() + line * outer_axes(); }
    const Place* below(Index line) const { return below_.data() + line * outer_axes(); }
    const Place* above(Index line) const { return above_.data() + line * outer_axes(); }

    Place find_line(const Index* index) const {
        Place node = 0;
        for (int i = 0; i < outer_axes(); ++i) {
            const Place* children = &first_child_[i][node];
            node = children[0] + Place(index[i]);
            if (node >= children[1]) return kAbsent;
        }
        return node;
    }

    Place find(const Index* index) const {
        const Place line = find_line(index), k = Place(index[outer_axes()]);
        return line != kAbsent && k < lines[line].length ? lines[line].offset + k : kAbsent;
    }

  private:
    std::vector<Place> indices_, below_, above_;
    // The lines are the leaves of a tree that has a level for each outer axis.
    std::vector<std::vector<Place>> first_child_;
};

}  // namespace afs::spectral
