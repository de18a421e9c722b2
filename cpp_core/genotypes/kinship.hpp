// Genotypes as bits, and the counts over pairs of samples from which kinship is estimated.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "../simd.hpp"

namespace afs::genotypes {

using Word = std::uint64_t;
constexpr Index kWordBits = 64;

// [sample, allele, word]: a bit for each SNP at which the sample has that allele. A heterozygote
// has both bits, and a missing call neither.
struct Bits {
    const Word* data;
    Index samples, words;
    const Word* allele(Index sample, Index which) const {
        return data + (2 * sample + which) * words;
    }
};

// `by_snp` is [SNP, allele, byte], with `bytes` of a bit for each sample. Bit k of the result is
// the SNP `rows[k]`, or a missing call if that is negative. `rows` fills whole words.
std::vector<Word> by_sample(const std::uint8_t* by_snp, Index bytes, Index samples,
                            std::span<const Index> rows);

// Of the SNPs called in both samples: all, those at which the first is heterozygous, the second,
// and both, and those at which they are opposite homozygotes.
constexpr Index kPairCounts = 5;

// [count, pair, block], for `blocks` equal runs of words. `pairs` is [pair, 2].
std::vector<std::int32_t> count_pairs(const Bits& bits, std::span<const Index> pairs, Index blocks);

// [pair, 2]: the pairs whose KING-robust kinship is above `limit`. A pair is given up as soon as
// its first SNPs put it far below, so the SNPs must be in random order, the common ones first.
std::vector<Index> related_pairs(const Bits& bits, double limit);

}  // namespace afs::genotypes
