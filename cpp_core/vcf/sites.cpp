#include "sites.hpp"

#include <algorithm>

#include "subfields.hpp"

namespace afs::vcf {
namespace {

constexpr auto kBaseCodes = [] {
    std::array<Byte, 256> codes;
    codes.fill(kNoBase);
    for (int n = 0; n < 8; ++n) codes[Byte("ACGTacgt"[n])] = n % 4;
    return codes;
}();

// What each byte adds to a CRC-32, with zlib's polynomial.
constexpr auto kRemainders = [] {
    std::array<std::uint32_t, 256> remainders;
    for (std::uint32_t byte = 0; byte < 256; ++byte) {
        std::uint32_t value = byte;
        for (int bit = 0; bit < 8; ++bit) value = value >> 1 ^ (value & 1 ? 0xEDB88320 : 0);
        remainders[byte] = value;
    }
    return remainders;
}();

// For texts this short, a loop is quicker than the call to memcmp that == makes.
bool same(std::string_view one, std::string_view other) {
    return std::ranges::equal(one, other, [](char a, char b) { return a == b; });
}

Byte base(std::string_view allele) {
    return allele.size() == 1 ? kBaseCodes[Byte(allele[0])] : kNoBase;
}

bool is_sequence(std::string_view allele) {
    return !allele.empty() && std::all_of(allele.begin(), allele.end(), [](Byte letter) {
        return letter >= 'A' && letter <= 'Z';
    });
}

// The code that afs/sites/vcf_alleles.py gives these alleles. Indels are too many to leave to it.
std::uint32_t indel_code(std::string_view reference, std::string_view alternate) {
    if (reference.size() == alternate.size()) return 0;
    if (!is_sequence(reference) || !is_sequence(alternate)) return 0;
    std::uint32_t crc = 0xFFFFFFFF;
    for (std::string_view part : {reference, std::string_view(">"), alternate}) {
        for (Byte letter : part) crc = crc >> 8 ^ kRemainders[Byte(crc ^ letter)];
    }
    return ~crc | 1u << 31;
}

void read_info(const Lines& lines, Index row, Sites& sites) {
    const Byte* info = lines.start(row, kInfo);
    const auto read_value = [&](const Byte* sign) {
        // Seven tabs come before INFO, so looking back stays within the line.
        const auto follows = [=](std::string_view key) {
            const Byte* first = sign - key.size();
            return !std::memcmp(first, key.data(), key.size()) &&
                   (first == info || first[-1] == ';');
        };
        const Byte* value = sign + 1;
        if (follows("AA")) {
            const Byte next = value[1];
            if (next == ';' || next == '\t' || next == '|') {
                sites.ancestral[row] = kBaseCodes[*value];
            }
        } else if (follows("END")) {
            sites.block_end[row] = integer_at(value);
        } else if (follows("MID") && is_digit(*value)) {
            const std::int64_t number = read_integer(value);
            if (*value != '.') sites.mutation[row] = number;
        }
    };
    const Byte* end = lines.end(row, kInfo);
    for (Index at = 0; at < end - info; at += kWindowBytes) {
        Mask signs = find_before('=', info + at, end, lines.limit());
        for (; signs; signs = without_first(signs)) read_value(info + at + std::countr_zero(signs));
    }
}

}  // namespace

Sites read_sites(const Lines& lines) {
    const Index rows = lines.size();
    Sites sites;
    for (auto* column : {&sites.reference, &sites.alternate, &sites.no_alternate, &sites.passed,
                         &sites.genotyped}) {
        column->resize(rows);
    }
    sites.position.resize(rows);
    sites.indel.resize(rows);
    sites.block_end.resize(rows);
    sites.ancestral.resize(rows, kNoBase);
    sites.mutation.resize(rows, -1);
    bool genotyped = false;
    for (Index row = 0; row < rows; ++row) {
        const auto changes = [&](Column column) {
            return row == 0 || !same(lines.field(row, column), lines.field(row - 1, column));
        };
        if (changes(kChrom)) sites.contig_starts.push_back(row);
        if (changes(kFormat)) {
            sites.format_starts.push_back(row);
            genotyped = key_index(lines.field(row, kFormat), "GT", "LGT") != kAbsent;
        }
        sites.genotyped[row] = genotyped;

        const Byte* at = lines.start(row, kPos);
        const std::int64_t position = is_digit(*at) ? read_integer(at) : -1;
        sites.position[row] = at == lines.end(row, kPos) ? position : -1;

        const std::string_view reference = lines.field(row, kRef);
        const std::string_view alternate = lines.field(row, kAlt);
        sites.indel[row] = indel_code(reference, alternate);
        sites.reference[row] = base(reference);
        sites.alternate[row] = sites.indel[row] ? kNoBase : base(alternate);
        sites.no_alternate[row] = alternate == ".";

        const std::string_view filter = lines.field(row, kFilter);
        sites.passed[row] =
            filter == "." || (filter.size() == 4 && begins_with_pass(lines.start(row, kFilter)));
        if (lines.field(row, kInfo).size() > 1) read_info(lines, row, sites);
    }
    return sites;
}

}  // namespace afs::vcf
