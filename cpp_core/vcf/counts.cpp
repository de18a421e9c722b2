#include "counts.hpp"

#include <algorithm>
#include <map>

namespace afs::vcf {
namespace {

// Both alleles of a diploid call as one number, a byte each.
using Pair = std::uint16_t;
constexpr Pair kNotDiploid = 0xFFFF, kBothAlternate = 0x0101;

AFS_INLINE Pair pair(const Allele* call, Index ploidy) {
    const auto called = [](Allele allele) { return allele != kNoCall; };
    if (ploidy < 2 || std::any_of(call + 2, call + ploidy, called)) return kNotDiploid;
    Pair both;
    std::memcpy(&both, call, sizeof(both));
    return both;
}

bool is_heterozygous(Pair both) { return (both == 0x0100) | (both == 0x0001); }

// The copies of one group that lie in one window of a record.
struct Share {
    Index offset, group;
    Mask copies;
};

// In order of offset.
std::vector<Share> divide(const std::vector<std::vector<Index>>& groups, Index ploidy) {
    std::map<std::pair<Index, Index>, Mask> masks;
    for (Index group = 0; group < std::ssize(groups); ++group) {
        for (Index sample : groups[group]) {
            for (Index copy = sample * ploidy; copy < (sample + 1) * ploidy; ++copy) {
                const Index bit = copy % kWindowBytes;
                masks[{copy - bit, group}] |= Mask{1} << bit;
            }
        }
    }
    std::vector<Share> shares;
    for (const auto& [place, copies] : masks) shares.push_back({place.first, place.second, copies});
    return shares;
}

// Each sample's copies of allele 1, or kNoCall. More than 15 count as 15, so that sums fit.
AFS_INLINE void find_dosages(const Allele* call, Index samples, Index ploidy,
                             std::int16_t* dosages) {
    for (Index sample = 0; sample < samples; ++sample, call += ploidy) {
        std::int16_t copies = 0;
        for (Index copy = 0; copy < ploidy; ++copy) copies += (call[copy] == 1) & (copies < 15);
        dosages[sample] = call[0] == kNoCall ? kNoCall : copies;
    }
}

AFS_INLINE double squared_correlation(const std::int16_t* first, const std::int16_t* second,
                                      Index samples) {
    std::uint32_t n = 0, sx = 0, sy = 0, sxx = 0, syy = 0, sxy = 0;
    for (Index sample = 0; sample < samples; ++sample) {
        const std::int16_t both = (first[sample] | second[sample]) >= 0;
        const std::int16_t x = first[sample] * both, y = second[sample] * both;
        n += both, sx += x, sy += y, sxx += x * x, syy += y * y, sxy += x * y;
    }
    const auto moment = [=](double product, double x, double y) { return n * product - x * y; };
    const double covariance = moment(sxy, sx, sy);
    return covariance * covariance / std::max(moment(sxx, sx, sx) * moment(syy, sy, sy), 1.0);
}

}  // namespace

GroupCounts count_groups(const Genotypes& calls, const std::vector<std::vector<Index>>& groups) {
    const std::vector<std::int32_t> zeros(calls.records * groups.size());
    GroupCounts counts{zeros, zeros, zeros};
    const std::vector<Share> shares = divide(groups, calls.ploidy);
    const Mask first_of_pair = calls.ploidy == 2 ? 0x5555555555555555 : 0;
    vectorized([&]() AFS_INLINE_LAMBDA {
        const auto* limit = reinterpret_cast<const Byte*>(calls.record(calls.records));
        for (Index row = 0; row < calls.records; ++row) {
            const auto* record = reinterpret_cast<const Byte*>(calls.record(row));
            for (auto share = shares.begin(); share != shares.end();) {
                const Index offset = share->offset;
                const Window window(record + offset, limit);
                const Mask called = ~window.equal(kNoCall);
                const Mask zero = window.equal(0), one = window.equal(1);
                const Mask mixed = ((zero & one >> 1) | (one & zero >> 1)) & first_of_pair;
                for (; share != shares.end() && share->offset == offset; ++share) {
                    const Index cell = share->group * calls.records + row;
                    counts.called[cell] += std::popcount(called & share->copies);
                    counts.count[cell] += std::popcount(one & share->copies);
                    counts.heterozygous[cell] += std::popcount(mixed & share->copies);
                }
            }
        }
    });
    // The diploids among polyploids, whose pairs the masks cannot tell.
    for (Index group = 0; calls.ploidy > 2 && group < std::ssize(groups); ++group) {
        for (Index row = 0; row < calls.records; ++row) {
            for (Index sample : groups[group]) {
                const Pair both = pair(calls.record(row) + sample * calls.ploidy, calls.ploidy);
                counts.heterozygous[group * calls.records + row] += is_heterozygous(both);
            }
        }
    }
    return counts;
}

SampleCounts count_samples(const Genotypes& calls, std::span<const Index> rows,
                           std::span<const std::int32_t> balance) {
    const std::vector<std::int32_t> zeros(calls.samples);
    SampleCounts counts{zeros, zeros, zeros};
    const auto count = [&](Index ploidy) AFS_INLINE_LAMBDA {
        for (Index row : rows) {
            const Allele* record = calls.record(row);
            const Pair rare = balance[row] < 0 ? kBothAlternate : 0;
            for (Index sample = 0; sample < calls.samples; ++sample) {
                const Pair both = pair(record + sample * ploidy, ploidy);
                counts.called[sample] += (both | kBothAlternate) == kBothAlternate;
                counts.heterozygous[sample] += is_heterozygous(both);
                counts.rare[sample] += both == rare;
            }
        }
    };
    // With a constant ploidy, the compiler counts in vectors.
    vectorized([&]() AFS_INLINE_LAMBDA { calls.ploidy == 2 ? count(2) : count(calls.ploidy); });
    return counts;
}

std::vector<double> correlate_neighbours(const Genotypes& calls, std::span<const Index> shifts) {
    const Index samples = calls.samples;
    std::vector<double> squares;
    // Each holds its samples twice, so that any rotation is in one piece.
    std::vector<std::int16_t> first(2 * samples), second(2 * samples);
    const auto correlate = [&](Index ploidy) AFS_INLINE_LAMBDA {
        for (Index row = 0; row < calls.records; ++row, first.swap(second)) {
            find_dosages(calls.record(row), samples, ploidy, second.data());
            std::copy_n(second.data(), samples, second.data() + samples);
            if (row == 0) continue;
            for (Index shift : shifts) {
                squares.push_back(
                    squared_correlation(first.data(), second.data() + shift, samples));
            }
        }
    };
    vectorized(
        [&]() AFS_INLINE_LAMBDA { calls.ploidy == 2 ? correlate(2) : correlate(calls.ploidy); });
    return squares;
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
