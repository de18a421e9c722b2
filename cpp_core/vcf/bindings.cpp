// The one file here that knows Python. It checks every index that it is given, and lets other
// threads run while the work is done. afs/_vcf.pyi describes the module.
#include <pybind11/stl.h>

#include "../arrays.hpp"
#include "calls.hpp"
#include "counts.hpp"
#include "depths.hpp"
#include "lines.hpp"
#include "sites.hpp"

using afs::Index;
using namespace afs::python;
using namespace afs::vcf;
using namespace pybind11::literals;

namespace {

Genotypes genotypes(const Array<Allele>& calls) {
    require(calls.ndim() == 3, "calls must be [record, sample, copy]");
    return {calls.data(), calls.shape(0), calls.shape(1), calls.shape(2)};
}

py::array release_flags(std::vector<Byte>& flags, std::vector<Index> shape = {}) {
    return release(flags, std::move(shape)).view("bool");
}

py::object record(const py::dict& fields) {
    return py::module_::import("types").attr("SimpleNamespace")(**fields);
}

struct Block {
    py::bytes text;  // which `lines` points into
    Lines lines;
};

std::optional<Block> index_block(const py::bytes& text, Index samples) {
    const auto bytes = std::string_view(text);
    std::optional<Lines> lines = unlocked([&] { return Lines::index(bytes, samples); });
    if (!lines) return std::nullopt;
    return Block{text, std::move(*lines)};
}

py::array ends(const py::object& self) {
    const Lines& lines = self.cast<const Block&>().lines;
    const auto* first = reinterpret_cast<const Index*>(lines.ends().data());
    py::array_t<Index> array({lines.size(), Index{kColumns}}, first, self);
    array.attr("setflags")("write"_a = false);
    return array;
}

py::object sites(const Block& block) {
    Sites s = unlocked([&] { return read_sites(block.lines); });
    return record(py::dict(
        "contig_starts"_a = release(s.contig_starts), "format_starts"_a = release(s.format_starts),
        "position"_a = release(s.position), "reference"_a = release(s.reference),
        "alternate"_a = release(s.alternate), "indel"_a = release(s.indel),
        "no_alternate"_a = release_flags(s.no_alternate), "passed"_a = release_flags(s.passed),
        "ancestral"_a = release(s.ancestral), "block_end"_a = release(s.block_end),
        "mutation"_a = release(s.mutation), "genotyped"_a = release_flags(s.genotyped)));
}

py::object calls(const Block& block, const Array<Index>& samples, std::int64_t min_depth,
                 bool keep_filtered, const Array<bool>& implied, const Array<Index>& copies,
                 bool from_reads) {
    const Index rows = block.lines.size(), chosen = samples.size();
    const Request request{view(samples), min_depth,     keep_filtered,
                          from_reads,    view(implied), view(copies)};
    require(chosen > 0, "no sample is chosen");
    require_below(request.samples, block.lines.samples());
    require_below(request.copies, std::numeric_limits<std::int32_t>::max());
    require(implied.size() == 0 || (implied.size() == rows && copies.size() == chosen),
            "implied calls need a mark for each line and copies for each sample");
    Calls c = unlocked([&] { return read_calls(block.lines, request); });
    if (c.fault) {
        const auto [row, sample, limit] = *c.fault;
        return record(py::dict("fault"_a = py::make_tuple(row, sample, limit)));
    }
    return record(py::dict("alleles"_a = release(c.alleles, {rows, chosen, c.ploidy}),
                           "unphased"_a = release_flags(c.unphased, {rows, chosen}),
                           "shallow"_a = c.shallow, "failed"_a = c.failed,
                           "block_bases"_a = c.block_bases, "replaced"_a = c.replaced,
                           "with_depth"_a = c.with_depth,
                           "without_depth"_a = release(c.without_depth), "fault"_a = py::none()));
}

py::array depths(const Block& block, const Array<Index>& samples, const Array<Allele>& calls,
                 const Array<Index>& rows) {
    const Genotypes known = genotypes(calls);
    require_below(view(samples), block.lines.samples());
    require_below(view(rows), block.lines.size());
    require(known.records == block.lines.size() && known.samples == samples.size(),
            "the calls must be those of this block and these samples");
    std::vector<Depth> found =
        unlocked([&] { return read_depths(block.lines, view(samples), known, view(rows)); });
    return release(found, {rows.size(), samples.size(), kDepthFields});
}

py::tuple by_group(const Array<Allele>& calls, const std::vector<Array<Index>>& members) {
    const Genotypes block = genotypes(calls);
    std::vector<std::vector<Index>> groups;
    for (const Array<Index>& samples : members) {
        require_below(groups.emplace_back(samples.data(), samples.data() + samples.size()),
                      block.samples);
    }
    GroupCounts c = unlocked([&] { return count_groups(block, groups); });
    const std::vector<Index> shape{std::ssize(groups), block.records};
    return py::make_tuple(release(c.called, shape).attr("T"), release(c.count, shape).attr("T"),
                          release(c.heterozygous, shape).attr("T"));
}

py::tuple by_sample(const Array<Allele>& calls, const Array<Index>& rows,
                    const Array<std::int32_t>& balance) {
    const Genotypes block = genotypes(calls);
    require_below(view(rows), block.records);
    require(balance.size() == block.records, "each record needs its balance");
    SampleCounts c = unlocked([&] { return count_samples(block, view(rows), view(balance)); });
    return py::make_tuple(release(c.called), release(c.heterozygous), release(c.rare));
}

py::array neighbours(const Array<Allele>& calls, const std::vector<Index>& shifts) {
    const Genotypes block = genotypes(calls);
    require(block.records > 1 && block.ploidy > 0, "there is no pair of records");
    require_below(shifts, block.samples);
    std::vector<double> squares = unlocked([&] { return correlate_neighbours(block, shifts); });
    return release(squares, {block.records - 1, std::ssize(shifts)});
}

py::array highest(const Array<Allele>& calls) {
    const Genotypes block = genotypes(calls);
    std::vector<Allele> alleles = unlocked([&] { return highest_alleles(block); });
    return release(alleles);
}

}  // namespace

PYBIND11_MODULE(_vcf, module) {
    py::class_<Block>(module, "Block")
        .def_readonly("text", &Block::text)
        .def_property_readonly("ends", &ends)
        .def_property_readonly("untidy", [](const Block& block) { return block.lines.untidy(); })
        .def("sites", &sites)
        .def("depths", &depths)
        .def("calls", &calls, "samples"_a, "min_depth"_a, "keep_filtered"_a,
             "implied"_a = py::tuple(), "copies"_a = py::tuple(), "from_reads"_a = false);
    module.def("index_block", &index_block);
    module.def("count_groups", &by_group);
    module.def("count_samples", &by_sample);
    module.def("correlate_neighbours", &neighbours);
    module.def("highest_alleles", &highest);
}
