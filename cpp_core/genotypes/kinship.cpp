#include "kinship.hpp"

#include <algorithm>
#include <array>
#include <bit>

namespace afs::genotypes {
namespace {

constexpr Index kStepWords = 8;        // between looks at a pair's kinship so far
constexpr double kStandardErrors = 3;  // below the limit, at which a pair is given up

struct PairCounts {
    std::int32_t called = 0, first = 0, second = 0, both = 0, opposite = 0;

    AFS_INLINE void add(const Bits& bits, Index i, Index j, Index start, Index end) {
        const Word *i0 = bits.allele(i, 0), *i1 = bits.allele(i, 1);
        const Word *j0 = bits.allele(j, 0), *j1 = bits.allele(j, 1);
        for (Index w = start; w < end; ++w) {
            const Word shared = (i0[w] | i1[w]) & (j0[w] | j1[w]);
            const Word mixed_i = i0[w] & i1[w], mixed_j = j0[w] & j1[w];
            called += std::popcount(shared);
            first += std::popcount(mixed_i & shared);
            second += std::popcount(mixed_j & shared);
            both += std::popcount(mixed_i & mixed_j);
            opposite += std::popcount(shared & ~((i0[w] & j0[w]) | (i1[w] & j1[w])));
        }
    }

    // 4 min(first, second) (limit - kinship), which is negative for a related pair.
    AFS_INLINE double shortfall(double limit) const {
        const double distance = 4.0 * opposite + first + second - 2.0 * both;
        return distance - (2 - 4 * limit) * std::min(first, second);
    }

    // That of `shortfall`, with each kind of SNP as a Poisson count. The last terms allow for
    // counts that are low by chance.
    AFS_INLINE double variance() const {
        return 16.0 * (opposite + 1) + first + second + 1.0 * both;
    }
};

// Exchanges bit k of word r with bit r of word k.
void transpose(std::array<Word, kWordBits>& square) {
    Word mask = 0xFFFFFFFF;
    for (int width = kWordBits / 2; width; width /= 2, mask ^= mask << width) {
        for (int base = 0; base < kWordBits; base += 2 * width) {
            for (int r = base; r < base + width; ++r) {
                const Word moved = ((square[r] >> width) ^ square[r + width]) & mask;
                square[r] ^= moved << width;
                square[r + width] ^= moved;
            }
        }
    }
}

}  // namespace

std::vector<Word> by_sample(const std::uint8_t* by_snp, Index bytes, Index samples,
                            std::span<const Index> rows) {
    static_assert(std::endian::native == std::endian::little);
    const Index words = std::ssize(rows) / kWordBits;
    std::vector<Word> result(2 * samples * words);
    for (Index word = 0; word < words; ++word) {
        for (Index allele = 0; allele < 2; ++allele) {
            for (Index start = 0; start < samples; start += kWordBits) {
                const Index length = std::min<Index>(sizeof(Word), bytes - start / 8);
                std::array<Word, kWordBits> square{};
                for (Index bit = 0; bit < kWordBits; ++bit) {
                    const Index row = rows[word * kWordBits + bit];
                    if (row < 0) continue;
                    std::memcpy(&square[bit], by_snp + (2 * row + allele) * bytes + start / 8,
                                length);
                }
                transpose(square);
                for (Index k = 0; k < std::min(kWordBits, samples - start); ++k) {
                    result[(2 * (start + k) + allele) * words + word] = square[k];
                }
            }
        }
    }
    return result;
}

std::vector<std::int32_t> count_pairs(const Bits& bits, std::span<const Index> pairs,
                                      Index blocks) {
    const Index cells = std::ssize(pairs) / 2 * blocks, length = bits.words / blocks;
    std::vector<std::int32_t> counts(kPairCounts * cells);
    vectorized([&]() AFS_INLINE_LAMBDA {
        for (Index cell = 0; cell < cells; ++cell) {
            const Index pair = cell / blocks, start = cell % blocks * length;
            PairCounts c;
            c.add(bits, pairs[2 * pair], pairs[2 * pair + 1], start, start + length);
            const std::array values{c.called, c.first, c.second, c.both, c.opposite};
            for (Index k = 0; k < kPairCounts; ++k) counts[k * cells + cell] = values[k];
        }
    });
    return counts;
}

std::vector<Index> related_pairs(const Bits& bits, double limit) {
    std::vector<Index> pairs;
    vectorized([&]() AFS_INLINE_LAMBDA {
        for (Index i = 0; i < bits.samples; ++i) {
            for (Index j = i + 1; j < bits.samples; ++j) {
                PairCounts c;
                double shortfall = 0;
                for (Index start = 0; start < bits.words; start += kStepWords) {
                    c.add(bits, i, j, start, std::min(start + kStepWords, bits.words));
                    shortfall = c.shortfall(limit);
                    const double allowed = kStandardErrors * kStandardErrors * c.variance();
                    if (shortfall > 0 && shortfall * shortfall > allowed) break;
                }
                if (shortfall < 0) pairs.insert(pairs.end(), {i, j});
            }
        }
    });
    return pairs;
}

}  // namespace afs::genotypes
