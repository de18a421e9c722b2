#include "counts.hpp"

#include <algorithm>

namespace afs::vcf {
namespace {

// Both alleles of a diploid call as one number, a byte each.
using Pair = std::uint16_t;
constexpr Pair kNotDiploid = 0xFFFF, kBothAlternate = 0x0101;

Pair pair(const Allele* call, Index ploidy) {
    const auto called = [](Allele allele) { return allele != kNoCall; };
    if (ploidy < 2 || std::any_of(call + 2, call + ploidy, called)) return kNotDiploid;
    Pair both;
    std::memcpy(&both, call, sizeof(both));
    return both;
}

bool is_heterozygous(Pair both) { return (both == 0x0100) | (both == 0x0001); }

// Gives `work` the ploidy, as a constant if it is 2, so that the usual loops are unrolled.
template <class Work>
void with_ploidy(Index ploidy, Work work) {
    ploidy == 2 ? work(std::integral_constant<Index, 2>()) : work(ploidy);
}

// What an allele adds to the copies called, in the low half, and to those of allele 1.
constexpr auto kCopies = [] {
    std::array<std::uint64_t, 256> copies{};
    std::fill_n(copies.begin(), 128, 1);
    copies[1] += std::uint64_t{1} << 32;
    return copies;
}();

}  // namespace

GroupCounts count_groups(const Genotypes& calls, const std::vector<std::vector<Index>>& groups) {
    const std::vector<std::int32_t> zeros(calls.records * groups.size());
    GroupCounts counts{zeros, zeros, zeros};
    with_ploidy(calls.ploidy, [&](auto ploidy) {
        for (Index row = 0, cell = 0; row < calls.records; ++row) {
            const Allele* record = calls.record(row);
            for (const std::vector<Index>& members : groups) {
                std::uint64_t copies = 0;
                std::int32_t heterozygous = 0;
                for (Index sample : members) {
                    const Allele* call = record + sample * ploidy;
                    for (Index n = 0; n < ploidy; ++n) copies += kCopies[Byte(call[n])];
                    heterozygous += is_heterozygous(pair(call, ploidy));
                }
                counts.called[cell] = std::int32_t(copies);
                counts.count[cell] = std::int32_t(copies >> 32);
                counts.heterozygous[cell++] = heterozygous;
            }
        }
    });
    return counts;
}

SampleCounts count_samples(const Genotypes& calls, std::span<const Index> rows,
                           std::span<const bool> minor) {
    const std::vector<std::int32_t> zeros(calls.samples);
    SampleCounts counts{zeros, zeros, zeros};
    with_ploidy(calls.ploidy, [&](auto ploidy) {
        for (std::size_t n = 0; n < rows.size(); ++n) {
            const Allele* record = calls.record(rows[n]);
            const Pair rare = minor[n] ? kBothAlternate : 0;
            for (Index sample = 0; sample < calls.samples; ++sample) {
                const Pair both = pair(record + sample * ploidy, ploidy);
                counts.called[sample] += both <= kBothAlternate;
                counts.heterozygous[sample] += is_heterozygous(both);
                counts.rare[sample] += both == rare;
            }
        }
    });
    return counts;
}

std::vector<Allele> highest_alleles(const Genotypes& calls) {
    std::vector<Allele> highest(calls.records);
    for (Index row = 0; row < calls.records; ++row) {
        Allele most = kNoCall;
        for (Allele allele : std::span(calls.record(row), calls.record(row + 1))) {
            most = std::max(most, allele);
        }
        highest[row] = most;
    }
    return highest;
}

}  // namespace afs::vcf
