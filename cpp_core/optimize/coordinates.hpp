// The coordinates in which an optimizer moves: logs of the positive parameters, and asinh of the
// rest. `numbers` are the parameters in their own units.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace afs::optimize {

struct Coordinate {
    Coordinate(bool in_logs, double scale, double lowest, double highest)
        : in_logs(in_logs),
          scale(scale),
          lowest(lowest),
          highest(highest),
          lower(encode(lowest)),
          upper(encode(highest)) {}

    double encode(double number) const {
        return in_logs ? std::log(number) : std::asinh(number / scale);
    }

    // At or past a bound, exactly that bound.
    double decode(double position) const {
        // A step that ends this near a bound was stopped by it, but for rounding.
        constexpr double kAtBound = 1e-7;
        if (position > upper - kAtBound) return highest;
        if (position < lower + kAtBound) return lowest;
        return in_logs ? std::exp(position) : scale * std::sinh(position);
    }

    // The derivative of the number by its coordinate.
    double slope(double number) const { return in_logs ? number : std::hypot(number, scale); }

    bool in_logs;
    double scale;            // of asinh
    double lowest, highest;  // the number's bounds
    double lower, upper;     // and the coordinate's
};

struct Coordinates : std::vector<Coordinate> {};

}  // namespace afs::optimize
