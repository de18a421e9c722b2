#include "depths.hpp"

#include <algorithm>
#include <limits>

#include "allele_reads.hpp"
#include "reads.hpp"

namespace afs::vcf {
namespace {

Depth capped(std::int64_t reads) {
    return std::clamp<std::int64_t>(reads, 0, std::numeric_limits<Depth>::max());
}

struct Format {
    explicit Format(std::string_view keys) : text(keys), reads(keys), by_allele(keys) {}

    std::int64_t depth(const Call& call) const {
        const std::int64_t stated = reads.stated_depth(call);
        return stated == kNoDepth ? reads.summed_depth(call) : stated;
    }

    std::string_view text;
    Reads reads;
    AlleleReads by_allele;
};

}  // namespace

std::vector<Depth> read_depths(const Lines& lines, std::span<const Index> samples,
                               const Genotypes& calls, std::span<const Index> rows) {
    std::vector<Depth> depths(rows.size() * samples.size() * kDepthFields);
    if (calls.ploidy < 1) return depths;
    std::vector<const Byte*> tabs(lines.samples() + 1);
    Format format("");
    Depth* fields = depths.data();
    for (Index row : rows) {
        if (const auto keys = lines.field(row, kFormat); keys != format.text) format = Format(keys);
        if (format.text == "GT") {
            fields += samples.size() * kDepthFields;
            continue;
        }
        const Byte* const end = lines.end(row, kCalls);
        tabs[0] = lines.end(row, kFormat);
        for (Index n = 1; n < std::ssize(tabs); ++n)
            tabs[n] = std::find(tabs[n - 1] + 1, end, '\t');
        const Allele* alleles = calls.record(row);
        for (Index sample : samples) {
            if (alleles[0] != kNoCall) {
                const Call call(tabs[sample] + 1, tabs[sample + 1], lines.limit());
                fields[0] = capped(format.depth(call));
                fields[1] = capped(format.by_allele.showing(call, alleles[0]));
                if (calls.ploidy > 1 && alleles[1] != kNoCall) {
                    fields[2] = capped(format.by_allele.showing(call, alleles[1]));
                }
            }
            alleles += calls.ploidy;
            fields += kDepthFields;
        }
    }
    return depths;
}

}  // namespace afs::vcf
