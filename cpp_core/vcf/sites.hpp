// What the columns before the samples say of each line.
#pragma once

#include <vector>

#include "lines.hpp"

namespace afs::vcf {

// A, C, G and T are 0 to 3, as in afs/sites/records.py.
constexpr Byte kNoBase = 4;

struct Sites {
    // The lines whose CHROM, or whose FORMAT, is not that of the line before.
    std::vector<Index> contig_starts, format_starts;

    // The others have an entry for each line.
    std::vector<std::int64_t> position;   // -1 if POS is not a number
    std::vector<Byte> reference;          // kNoBase unless the allele is one base
    std::vector<Byte> alternate;          // likewise, and kNoBase for an indel
    std::vector<std::uint32_t> indel;     // for a plain indel, the code of its alleles; or else 0
    std::vector<Byte> no_alternate;       // ALT is a dot
    std::vector<Byte> passed;             // FILTER is PASS, in either case, or a dot
    std::vector<Byte> ancestral;          // from AA=g or AA=g|||
    std::vector<std::int64_t> block_end;  // INFO's END, or 0
    std::vector<std::int64_t> mutation;   // INFO's MID, which is SLiM's number for it, or -1
    std::vector<Byte> genotyped;          // FORMAT has GT or LGT
};

Sites read_sites(const Lines& lines);

}  // namespace afs::vcf
