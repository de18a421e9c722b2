// How many reads each call rests on.
#pragma once

#include <span>
#include <vector>

#include "counts.hpp"
#include "lines.hpp"

namespace afs::vcf {

// The call's depth, then the reads that show its first allele, and its second.
constexpr Index kDepthFields = 3;
using Depth = std::int16_t;  // more reads count as its largest value

// [row, sample, field], for the calls of `samples` that `calls` holds. A number that the call does
// not give is 0, and so are the reads of a second allele that it lacks.
std::vector<Depth> read_depths(const Lines& lines, std::span<const Index> samples,
                               const Genotypes& calls, std::span<const Index> rows);

}  // namespace afs::vcf
