// How many reads each diploid call rests on.
#pragma once

#include <span>
#include <vector>

#include "counts.hpp"
#include "lines.hpp"

namespace afs::vcf {

// The call's depth, then the reads that show its first allele, and its second.
constexpr Index kDepthFields = 3;

// [row, sample, field], for the calls of `samples` that `calls` holds. More than 127 reads count as
// 127, and a number that the call does not give is 0.
std::vector<Byte> read_depths(const Lines& lines, std::span<const Index> samples,
                              const Genotypes& calls, std::span<const Index> rows);

}  // namespace afs::vcf
