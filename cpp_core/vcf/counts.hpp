// Sums over a block of calls: for each record, and for each sample.
#pragma once

#include <span>
#include <vector>

#include "calls.hpp"

namespace afs::vcf {

// A view of alleles as [record, sample, copy].
struct Genotypes {
    const Allele* alleles;
    Index records, samples, ploidy;

    const Allele* record(Index row) const { return alleles + row * samples * ploidy; }
};

// Each as [group, record].
struct GroupCounts {
    std::vector<std::int32_t> called;        // copies
    std::vector<std::int32_t> count;         // copies of allele 1
    std::vector<std::int32_t> heterozygous;  // diploid calls of alleles 0 and 1
};

// `groups` lists each group's samples.
GroupCounts count_groups(const Genotypes& calls, const std::vector<std::vector<Index>>& groups);

// For each sample, the records at which its call is diploid, of alleles 0 and 1 alone, and is:
struct SampleCounts {
    std::vector<std::int32_t> called, heterozygous;
    std::vector<std::int32_t> rare;  // homozygous for the minor allele
};

// Over the records `rows`. `balance` has each record's alternate copies less its others.
SampleCounts count_samples(const Genotypes& calls, std::span<const Index> rows,
                           std::span<const std::int32_t> balance);

// [pair, shift]: r² between the copies of allele 1 in each record and the next, among the samples
// called in both, as in PLINK. The second's samples are first rotated by each of `shifts`.
std::vector<double> correlate_neighbours(const Genotypes& calls, std::span<const Index> shifts);

// Each record's highest allele number.
std::vector<Allele> highest_alleles(const Genotypes& calls);

}  // namespace afs::vcf
