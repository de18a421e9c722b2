// A value at each of the four Runge-Kutta stages of an implicit step, and 4 x 4 matrices on those.
#pragma once

#include <vector>

#include "simd.hpp"

namespace afs::spectral {

struct alignas(sizeof(Vec)) StageVector {
    Vec at;
};
using StageVectors = std::vector<StageVector>;

AFS_INLINE Vec unit_vector(int lane) {
    Vec unit{};
    unit[lane] = 1;
    return unit;
}

struct alignas(sizeof(Vec)) StageMatrix {
    Vec columns[kLanes];

    AFS_INLINE Vec operator*(const Vec& v) const {
        return (columns[0] * v[0] + columns[1] * v[1]) + (columns[2] * v[2] + columns[3] * v[3]);
    }

    // Gauss-Jordan elimination by columns. The Radau matrices need no pivoting.
    AFS_INLINE void invert() {
#pragma GCC unroll 4
        for (int p = 0; p < kLanes; ++p) {
            const double inverse = 1 / columns[p][p];
            const Vec unit = unit_vector(p), others = 1 - unit,
                      pivot = (columns[p] * others + unit) * inverse;
#pragma GCC unroll 4
            for (int c = 0; c < kLanes; ++c) {
                if (c != p) columns[c] = columns[c] * others - columns[c][p] * pivot;
            }
            columns[p] = pivot;
        }
    }
};

}  // namespace afs::spectral
