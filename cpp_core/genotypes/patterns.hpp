// Sums over the SNPs of each pattern of counts, for resampling loci.
#pragma once

#include <span>
#include <vector>

#include "../simd.hpp"

namespace afs::genotypes {

// `weights` is [locus, column], and the result [pattern, column]. The SNPs of locus i are those
// from starts[i] to starts[i + 1], and each adds the locus's weights to its `pattern`.
inline std::vector<double> sum_by_pattern(std::span<const Index> pattern, Index patterns,
                                          std::span<const Index> starts, const double* weights,
                                          Index columns) {
    std::vector<double> sums(patterns * columns);
    vectorized([&]() AFS_INLINE_LAMBDA {
        const Index width = columns;
        for (Index locus = 0; locus + 1 < std::ssize(starts); ++locus) {
            const double* from = weights + locus * width;
            for (Index snp = starts[locus], end = starts[locus + 1]; snp < end; ++snp) {
                double* to = sums.data() + pattern[snp] * width;
                Index k = 0;
                for (; k + kLanes <= width; k += kLanes)
                    store(to + k, load(to + k) + load(from + k));
                for (; k < width; ++k) to[k] += from[k];
            }
        }
    });
    return sums;
}

}  // namespace afs::genotypes
