// The genotype calls in a block of VCF lines.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lines.hpp"

namespace afs::vcf {

// An allele's number. Those above 127 count as 127.
using Allele = std::int8_t;
constexpr Allele kNoCall = -1;

struct Request {
    std::span<const Index> samples;  // counted from the first sample's column
    std::int64_t min_depth;          // 0 keeps the calls without reads
    bool keep_filtered;              // whatever their FT
    bool from_reads;  // replace the diploid genotypes that their own reads do not give
    // On the lines that `implied` marks, each sample with reads has its `copies` of REF.
    // Both may be empty.
    std::span<const bool> implied;
    std::span<const Index> copies;
};

// A call that is not a genotype, or has over `limit` alleles if that is not 0.
struct Fault {
    Index row, sample, limit;
};

struct Calls {
    Index ploidy;                  // the highest, to which every call is padded with kNoCall
    std::vector<Allele> alleles;   // [line, sample, copy]
    std::vector<Byte> unphased;    // [line, sample]: a heterozygous call written with a slash
    Index shallow = 0;             // how many calls were made missing for want of reads
    Index failed = 0;              // and for their own filter, FT
    std::int64_t block_bases = 0;  // what reference blocks cover beyond their first base, by LEN
    Index replaced = 0;            // genotypes, by `from_reads`
    // If the minimum depth is above 1: the calls that had it, and each sample's that gave no depth.
    Index with_depth = 0;
    std::vector<Index> without_depth;
    std::optional<Fault> fault;  // the first, at which reading stopped
};

Calls read_calls(const Lines& lines, const Request& request);

}  // namespace afs::vcf
