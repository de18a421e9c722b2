// The one file here that knows Python. It checks every index that it is given.
// afs/_genotypes.pyi describes the module.
#include <algorithm>

#include "../arrays.hpp"
#include "kinship.hpp"
#include "pair_sums.hpp"
#include "patterns.hpp"

using namespace afs;
using namespace afs::genotypes;
using namespace afs::python;

namespace {

Bits as_bits(const Array<Word>& bits) {
    require(bits.ndim() == 3 && bits.shape(1) == 2, "bits must be [sample, allele, word]");
    return {bits.data(), bits.shape(0), bits.shape(2)};
}

py::array transposed(const Array<std::uint8_t>& by_snp, Index samples, const Array<Index>& rows) {
    require(by_snp.ndim() == 3 && by_snp.shape(1) == 2, "bits must be [SNP, allele, byte]");
    require(0 <= samples && samples <= 8 * by_snp.shape(2), "each sample needs a bit");
    require(rows.size() % kWordBits == 0, "the rows must fill whole words");
    const auto inside = [snps = by_snp.shape(0)](Index row) { return row < snps; };
    require(std::all_of(rows.data(), rows.data() + rows.size(), inside),
            "an index is out of range");
    const Index bytes = by_snp.shape(2);
    auto bits = unlocked([&] { return by_sample(by_snp.data(), bytes, samples, view(rows)); });
    return release(bits, {samples, 2, rows.size() / kWordBits});
}

py::array counted(const Array<Word>& array, const Array<Index>& pairs, Index blocks) {
    const Bits bits = as_bits(array);
    require(pairs.ndim() == 2 && pairs.shape(1) == 2, "pairs must be [pair, 2]");
    require(blocks > 0 && bits.words % blocks == 0, "the blocks must be whole words");
    require_below(view(pairs), bits.samples);
    auto counts = unlocked([&] { return count_pairs(bits, view(pairs), blocks); });
    return release(counts, {kPairCounts, pairs.shape(0), blocks});
}

py::array related(const Array<Word>& array, double limit) {
    const Bits bits = as_bits(array);
    auto pairs = unlocked([&] { return related_pairs(bits, limit); });
    return release(pairs, {std::ssize(pairs) / 2, 2});
}

py::array summed(const Array<Index>& pattern, Index patterns, const Array<Index>& starts,
                 const Array<double>& weights) {
    require(weights.ndim() == 2 && weights.shape(0) + 1 == starts.size(), "each locus needs a row");
    require_below(view(pattern), patterns);
    require_below(view(starts), pattern.size() + 1);
    const Index columns = weights.shape(1);
    auto sums = unlocked([&] {
        return sum_by_pattern(view(pattern), patterns, view(starts), weights.data(), columns);
    });
    return release(sums, {patterns, columns});
}

PairSums pair_sums(const Array<Index>& sizes, int bins) {
    require(sizes.size() > 0 && 0 < bins && bins < 40, "there must be populations and bins");
    require_below(view(sizes), 1000);
    return {view(sizes), bins};
}

void add_snps(PairSums& sums, const Array<std::int8_t>& calls, const Array<double>& positions) {
    const Index each = 2 * sums.individuals();
    require(calls.size() == each * positions.size(), "each SNP needs all the diploid calls");
    require(std::ranges::all_of(view(positions), [](double at) { return 0 <= at && at < 1e15; }),
            "a position is out of range");
    unlocked([&] {
        for (Index n = 0; n < positions.size(); ++n)
            sums.add(calls.data() + n * each, positions.data()[n]);
    });
}

py::array take_sums(PairSums& sums, bool ends_contig) {
    std::vector<double> found = sums.take(ends_contig);
    return release(found, {std::ssize(found) / sums.columns(), sums.columns()});
}

}  // namespace

PYBIND11_MODULE(_genotypes, module) {
    py::class_<PairSums>(module, "PairSums")
        .def(py::init(&pair_sums))
        .def("add", &add_snps)
        .def("take", &take_sums);
    module.def("by_sample", &transposed);
    module.def("count_pairs", &counted);
    module.def("related_pairs", &related);
    module.def("sum_by_pattern", &summed);
}
