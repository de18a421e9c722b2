#include "calls.hpp"

#include <algorithm>
#include <limits>

#include "allele_reads.hpp"
#include "reads.hpp"

namespace afs::vcf {
namespace {

// Every call of a block is padded to its highest ploidy, so one huge call could exhaust memory.
constexpr Index kMaxBlockCopies = Index{1} << 28;
// The bytes of a call such as 0/1, with the tab before it.
constexpr Index kPairBytes = 4;
// So many such calls are decoded at once, which keeps them in the fastest cache.
constexpr Index kPairsAtOnce = 2048;
// About as many tabs as a window of GATK's calls holds.
constexpr Index kTabsAtOnce = 4;

bool is_separator(Byte letter) { return (letter == '/') | (letter == '|'); }
bool is_short_allele(Byte letter) { return is_digit(letter) | (letter == '.'); }
// The dot comes before the digits.
Allele short_allele(Byte letter) { return std::max(Allele(letter - '0'), kNoCall); }

bool passes(const Byte* filter) {
    return ends_subfield(filter[begins_with_pass(filter) ? 4 : *filter == '.']);
}

Allele capped(std::int64_t allele) {
    return std::min<std::int64_t>(allele, std::numeric_limits<Allele>::max());
}

// Stores up to `ploidy` alleles. Returns how many the genotype has, or 0 if it is none.
AFS_INLINE Index read_genotype(const Byte* at, Index ploidy, Allele* alleles, Byte& unphased) {
    if (ploidy >= 2 && is_short_allele(at[0]) && is_separator(at[1]) && is_short_allele(at[2]) &&
        ends_subfield(at[3])) [[likely]] {
        unphased = (at[1] == '/') & (at[0] != at[2]);
        alleles[0] = short_allele(at[0]);
        alleles[1] = short_allele(at[2]);
        return 2;
    }
    at += is_separator(*at);  // since VCF 4.4, the phase of the first allele
    bool slashed = false, mixed = false;
    for (Index copies = 1;; ++copies) {
        if (!is_short_allele(*at)) return 0;
        Allele allele = kNoCall;
        if (*at == '.') {
            ++at;
        } else {
            allele = capped(read_integer(at));
        }
        if (copies <= ploidy) alleles[copies - 1] = allele;
        mixed |= allele != alleles[0];
        if (!is_separator(*at)) {
            unphased = slashed & mixed;
            return ends_subfield(*at) ? copies : 0;
        }
        slashed |= *at++ == '/';
    }
}

struct Format {
    explicit Format(std::string_view keys)
        : text(keys),
          genotype(key_index(keys, "GT", "LGT")),
          filter(key_index(keys, "FT")),
          length(key_index(keys, "LEN")),
          is_local(genotype != key_index(keys, "GT")),
          reads(keys),
          by_allele(keys),
          local(keys) {}

    std::string_view text;
    Index genotype, filter, length;
    bool is_local;  // the genotype numbers the call's own alleles
    Reads reads;
    AlleleReads by_allele;
    LocalAlleles local;
};

// Reads the first `rows` lines with room for `ploidy` alleles in a call.
class Reader {
  public:
    Reader(const Lines& lines, const Request& request, Index rows, Index ploidy)
        : lines_(lines),
          request_(request),
          chosen_(std::ssize(request.samples)),
          ploidy_(ploidy),
          most_copies_(kMaxBlockCopies / std::max<Index>(lines.size() * chosen_, 1) + 1),
          tabs_(lines.samples() + kTabsAtOnce),
          step_(std::max<Index>(kPairsAtOnce / chosen_, 1)),
          pairs_(step_ * chosen_) {
        calls.ploidy = ploidy;
        calls.alleles.resize(rows * chosen_ * ploidy, kNoCall);
        calls.unphased.resize(rows * chosen_);
        calls.without_depth.resize(chosen_);
        Format format("");
        for (Index first = 0; first < rows && !calls.fault; first += step_) {
            const Index end = std::min(first + step_, rows);
            bool done = false;
            if (ploidy == 2) vectorized([&]() AFS_INLINE_LAMBDA { done = read_pairs(first, end); });
            for (Index row = first; row < end && !done && !calls.fault; ++row) {
                const std::string_view keys = lines.field(row, kFormat);
                if (keys != format.text) format = Format(keys);
                vectorized([&]() AFS_INLINE_LAMBDA { find_tabs(row); });
                read_line(row, format);
            }
        }
    }

    // If its ploidy is more than there was room for, its alleles are of no use.
    Calls calls;

  private:
    // Reads these lines if all their calls are like 0/1, which saves looking for each tab.
    AFS_INLINE bool read_pairs(Index first, Index end) {
        const Index samples = lines_.samples(), count = (end - first) * chosen_;
        std::uint32_t* gathered = pairs_.data();
        for (Index row = first; row < end; ++row) {
            const Byte* text = lines_.end(row, kFormat);
            const auto pair = [=](Index sample) {
                std::uint32_t bytes;
                std::memcpy(&bytes, text + kPairBytes * sample, kPairBytes);
                return bytes;
            };
            if (lines_.end(row, kCalls) - text != kPairBytes * samples) return false;
            std::uint32_t misplaced = 0;
            for (Index sample = 0; sample < samples; ++sample) misplaced |= pair(sample) ^ '\t';
            if (Byte(misplaced) || lines_.field(row, kFormat) != "GT") return false;
            for (Index sample : request_.samples) *gathered++ = pair(sample);
        }

        // Now that the chosen calls are side by side, the compiler decodes them in vectors.
        const Byte* pairs = reinterpret_cast<const Byte*>(pairs_.data());
        Allele* alleles = &calls.alleles[2 * chosen_ * first];
        Byte* unphased = &calls.unphased[chosen_ * first];
        Byte valid = 1;
        for (Index n = 0; n < count; ++n) {
            const Byte* pair = pairs + kPairBytes * n;
            const Byte left = pair[1], separator = pair[2], right = pair[3];
            valid &= int(is_short_allele(left)) & int(is_separator(separator)) &
                     int(is_short_allele(right));
            alleles[2 * n] = short_allele(left);
            alleles[2 * n + 1] = short_allele(right);
            unphased[n] = (separator == '/') & (left != right);
        }
        if (!valid) std::fill_n(alleles, 2 * count, kNoCall);
        if (valid && request_.min_depth > 1) {
            for (Index row = first; row < end; ++row) {
                for (Index& total : calls.without_depth) {
                    total += std::max(alleles[0], alleles[1]) != kNoCall;
                    alleles += 2;
                }
            }
        }
        return valid;
    }

    AFS_INLINE void find_tabs(Index row) {
        const Byte *start = lines_.end(row, kFormat), *end = lines_.end(row, kCalls);
        Index* next = tabs_.data();
        for (Index at = 0; at < end - start; at += kWindowBytes) {
            Mask tabs = find_before('\t', start + at, end, lines_.limit());
            Index* const stop = next + std::popcount(tabs);
            // A few at once, whether or not there are so many, so that the branch is predictable.
            do {
                for (Index n = 0; n < kTabsAtOnce; ++n, tabs = without_first(tabs)) {
                    *next++ = at + std::countr_zero(tabs);
                }
            } while (tabs);
            next = stop;
        }
        *next = end - start;
    }

    void read_line(Index row, const Format& format) {
        // The compiler must assume that storing an allele changes any member, but not these.
        const Byte *text = lines_.end(row, kFormat), *limit = lines_.limit();
        const Index *tabs = tabs_.data(), ploidy = ploidy_;
        const std::span<const Index> samples = request_.samples;
        Allele* const line_alleles = &calls.alleles[row * chosen_ * ploidy];
        Byte* const line_unphased = &calls.unphased[row * chosen_];

        const bool implied = !request_.implied.empty() && request_.implied[row];
        const bool judged = request_.min_depth > 0 && format.text != "GT";
        const bool filtered = !request_.keep_filtered && format.filter != kAbsent;
        const std::int64_t min_depth = std::max<std::int64_t>(request_.min_depth, 1);
        const bool tallied = request_.min_depth > 1;
        // Without an alternate there is no other genotype. <*> and <NON_REF> stand for none.
        const Byte alternate = *lines_.start(row, kAlt);
        const bool from_reads = request_.from_reads && alternate != '.' && alternate != '<';
        std::int64_t block_length = 1;
        for (Index n = 0; n < std::ssize(samples); ++n) {
            const Index sample = samples[n];
            const Call call(text + tabs[sample] + 1, text + tabs[sample + 1], limit);
            Allele* alleles = line_alleles + n * ploidy;
            Byte& unphased = line_unphased[n];

            bool diploid = false;
            // Only subfields after the first may be left off.
            if (const Byte* at = call[format.genotype]; format.genotype == 0 || at != call.end()) {
                const Index copies = read_genotype(at, ploidy, alleles, unphased);
                if (copies == 0 || copies > most_copies_) {
                    calls.fault = Fault{row, sample, copies ? most_copies_ : 0};
                    return;
                }
                if (copies > calls.ploidy) calls.ploidy = copies;
                if (format.is_local) [[unlikely]] {
                    for (Allele& allele : std::span(alleles, ploidy)) {
                        if (allele == kNoCall) continue;
                        allele = capped(format.local.allele(call, allele));
                        if (allele != kNoCall) continue;
                        calls.fault = Fault{row, sample, 0};
                        return;
                    }
                }
                diploid = copies == 2 && ploidy >= 2;
            }
            const auto is_called = [&] {
                return *std::max_element(alleles, alleles + ploidy) != kNoCall;
            };
            const auto discard = [&] {
                const bool called = is_called();
                std::fill_n(alleles, ploidy, kNoCall);
                unphased = false;
                return called;
            };
            Evidence reads = Evidence::kUnknown;
            if (judged || implied) {
                reads = format.reads.judge(call, min_depth);
                if (implied && reads == Evidence::kEnough) {
                    std::fill_n(alleles, request_.copies[n], 0);
                }
                if (judged && reads == Evidence::kLacking) calls.shallow += discard();
            }
            if (filtered && !passes(call[format.filter])) calls.failed += discard();
            if (tallied && is_called()) {
                ++(reads == Evidence::kUnknown ? calls.without_depth[n] : calls.with_depth);
            }
            if (from_reads && diploid && alleles[0] != kNoCall && alleles[1] != kNoCall &&
                format.by_allele.follow(call, alleles)) {
                ++calls.replaced;
                unphased = alleles[0] != alleles[1];
            }
            if (format.length != kAbsent) {
                block_length = std::max(block_length, integer_at(call[format.length]));
            }
        }
        constexpr std::int64_t kCeiling = std::int64_t{1} << 60;  // against overflow
        calls.block_bases = std::min(calls.block_bases + block_length - 1, kCeiling);
    }

    const Lines& lines_;
    const Request& request_;
    const Index chosen_, ploidy_, most_copies_;
    std::vector<Index> tabs_;  // from the end of FORMAT: before each call, then the newline
    const Index step_;         // in lines
    std::vector<std::uint32_t> pairs_;
};

}  // namespace

Calls read_calls(const Lines& lines, const Request& request) {
    Index ploidy = 1;
    for (Index copies : request.copies) ploidy = std::max(ploidy, copies);
    // The first line nearly always shows the ploidy. If a later one has more, start again.
    for (Index rows = std::min<Index>(lines.size(), 1);; rows = lines.size()) {
        Calls calls = std::move(Reader(lines, request, rows, ploidy).calls);
        if (calls.fault || (rows == lines.size() && calls.ploidy == ploidy)) return calls;
        ploidy = calls.ploidy;
    }
}

}  // namespace afs::vcf
