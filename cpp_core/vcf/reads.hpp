// What a call's subfields say of its reads. docs/guide/formats.md has the rules.
#pragma once

#include <vector>

#include "subfields.hpp"

namespace afs::vcf {

constexpr std::int64_t kNoDepth = -1;

enum class Evidence {
    kUnknown,
    kLacking,  // the call is too shallow, or rests on no read
    kEnough,
};

// Reads the calls of one FORMAT.
class Reads {
  public:
    explicit Reads(std::string_view format)
        : gt_(key_index(format, "GT", "LGT")),
          dp_(key_index(format, "DP")),
          pl_(key_index(format, "PL", "LPL")),
          gl_(pl_ == kAbsent ? key_index(format, "GL", "LGL") : kAbsent),
          gq_(key_index(format, "GQ")),
          rgq_(key_index(format, "RGQ")),
          imputed_(key_index(format, "DS") != kAbsent) {
        // GATK and bcftools; DRAGEN and Hail; freebayes; Platypus; by strand; ipyrad.
        constexpr std::string_view kReadCounts[][2] = {{"AD"},  {"LAD"},        {"RO", "AO"},
                                                       {"NR"},  {"ADF", "ADR"}, {"LADF", "LADR"},
                                                       {"DP4"}, {"CATG"}};
        for (const auto& [first, second] : kReadCounts) {
            const Index one = key_index(format, first);
            const Index other = second.empty() ? kAbsent : key_index(format, second);
            if (one != kAbsent) counts_.push_back({one, other, first == "NR"});
        }
    }

    // DP, or kNoDepth.
    std::int64_t stated_depth(const Call& call) const {
        const Byte* at = call[dp_];
        return is_digit(*at) ? integer_at(at) : kNoDepth;
    }

    // The sum of the first group of read counts that the call gives, such as AD, or kNoDepth.
    std::int64_t summed_depth(const Call& call) const {
        for (const Counts& counts : counts_) {
            const Byte *first = past_dots(call[counts.first]),
                       *second = past_dots(call[counts.second]);
            if (counts.repeated && is_digit(*first)) return integer_at(first);
            if (is_digit(*first) || is_digit(*second)) return sum(first) + sum(second);
        }
        return kNoDepth;
    }

    // `min_depth` is at least 1.
    AFS_INLINE Evidence judge(const Call& call, std::int64_t min_depth) const {
        // Imputed calls need no reads, so only DP counts against them.
        if (!imputed_ && has_equal_likelihoods(call)) return Evidence::kLacking;
        // A depth that begins with 1 to 9 is at least 1, which saves reading it.
        if (min_depth == 1 && Byte(*call[dp_] - '1') < 9) return Evidence::kEnough;
        const std::int64_t depth = stated_depth(call);
        if (depth != kNoDepth) return depth < min_depth ? Evidence::kLacking : Evidence::kEnough;
        return imputed_ ? Evidence::kUnknown : judge_without_dp(call, min_depth);
    }

  private:
    // One or two subfields, whose numbers add up to the depth.
    struct Counts {
        Index first, second;
        bool repeated;  // Platypus gives the whole depth for each allele
    };

    AFS_INLINE bool has_equal_likelihoods(const Call& call) const {
        const Byte *pl = call[pl_], *gt = call[std::max<Index>(gt_, 0)];
        if (!is_digit(*pl)) return false;
        // The best genotype has 0, so equal values begin with 0,0 unless they were not scaled. Then
        // a call without reads still is not written as a variant. Genotypes follow no pattern, so
        // this is arithmetic, not branches.
        const int variant = gt[std::min<Index>(2, call.end() - gt)] == '1';
        const int zero = pl[0] == '0', several = pl[1] == ',';
        const int doubtful = zero * several * (pl[1 + several] <= '0') + (1 - zero) * (1 - variant);
        return doubtful && all_equal(pl);
    }

    Evidence judge_without_dp(const Call& call, std::int64_t min_depth) const {
        // Likelihoods that differ show a read, whatever the read counts say.
        const Byte* pl = call[pl_];
        if (min_depth == 1 && is_digit(*pl) &&
            (pl[0] != '0' || (pl[1] == ',' && has_number(pl + 2)))) {
            return Evidence::kEnough;
        }
        const std::int64_t depth = summed_depth(call);
        if (depth != kNoDepth) return depth < min_depth ? Evidence::kLacking : Evidence::kEnough;
        const Byte* gl = call[gl_];
        const bool numeric = *gl >= '-' && *gl <= '9' && (*gl != '.' || gl[1] >= '0');
        const bool blank = (numeric && all_equal(gl)) || is_zero(call[gq_]) || is_zero(call[rgq_]);
        return blank ? Evidence::kLacking : Evidence::kUnknown;
    }

    static std::int64_t sum(const Byte* at) {
        constexpr std::int64_t kCeiling = std::int64_t{1} << 60;  // against overflow
        if (!is_digit(*at)) return 0;
        std::int64_t total = read_integer(at);
        while (*at == ',') {
            at = past_dots(at + 1);
            total = std::min(total + read_integer(at), kCeiling);
        }
        return total;
    }

    static bool is_zero(const Byte* at) {
        return at[0] == '0' && (at[1] != '.' || integer_at(at + 2) == 0);
    }

    // Whether a subfield lists one value several times, and otherwise only dots.
    static bool all_equal(const Byte* at) {
        const auto read_value = [&] {
            const Byte* start = at;
            while (*at > ',' && *at != ':') ++at;
            return std::string_view(reinterpret_cast<const char*>(start), at - start);
        };
        const std::string_view first = read_value();
        bool repeated = false;
        while (*at++ == ',') {
            const std::string_view value = read_value();
            if (value == ".") continue;
            if (value != first) return false;
            repeated = true;
        }
        return repeated;
    }

    Index gt_, dp_, pl_, gl_, gq_, rgq_;
    bool imputed_;
    std::vector<Counts> counts_;
};

}  // namespace afs::vcf
