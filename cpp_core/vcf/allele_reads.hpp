// The reads that show each allele in one call.
#pragma once

#include "subfields.hpp"

namespace afs::vcf {

// A call may describe only REF and its own alternates, the local alleles, and number them from 0.
// LAA (VCF 4.5) lists the alternates among them, and Hail's LA lists REF too.
class LocalAlleles {
  public:
    explicit LocalAlleles(std::string_view format) : key_(key_index(format, "LAA", "LA")) {}

    // The record's number for the local allele at `place`, or kAbsent.
    std::int64_t allele(const Call& call, Index place) const {
        if (place == 0) return 0;
        const Byte* at = listed(alternates(call), place - 1);
        return is_digit(*at) ? integer_at(at) : kAbsent;
    }

    // The reverse. Where FORMAT has no list, every allele is local.
    Index place(const Call& call, std::int64_t allele) const {
        if (allele == 0 || key_ == kAbsent) return allele;
        Index place = 1;
        for (const Byte* at = alternates(call); is_digit(*at); at = listed(at, 1), ++place) {
            if (integer_at(at) == allele) return place;
        }
        return kAbsent;
    }

  private:
    const Byte* alternates(const Call& call) const {
        return listed(call[key_], *call[key_] == '0');
    }

    Index key_;
};

// Reads the calls of one FORMAT.
class AlleleReads {
  public:
    explicit AlleleReads(std::string_view format)
        : ad_(key_index(format, "AD")),
          lad_(key_index(format, "LAD")),
          ro_(key_index(format, "RO")),
          ao_(key_index(format, "AO")),
          pl_(key_index(format, "PL", "LPL")),
          local_likelihoods_(key_index(format, "PL") == kAbsent),
          local_(format) {}

    // 0 if the call does not say.
    std::int64_t showing(const Call& call, Index allele) const {
        // VarScan's AD is one number, for the alternate alone.
        const Byte* list = call[ad_];
        if (has_number(list) && !ends_subfield(*listed(list, 1))) return number(list, allele);
        if (list = call[lad_]; has_number(list)) return number(list, local_.place(call, allele));
        return allele == 0 ? integer_at(call[ro_]) : number(call[ao_], allele - 1);
    }

    // Replaces a diploid genotype that its own reads do not give, as a prior on the allele's
    // frequency leaves. Returns whether it did.
    template <class Allele>
    bool follow(const Call& call, Allele* alleles) const {
        const Allele own = alleles[0];
        // A homozygote's rival is REF, or for REF the first alternate. The reads of rarer alleles
        // are too often errors.
        const Allele other = alleles[1] != own ? alleles[1] : Allele(own == 0);
        const std::int64_t against = showing(call, other);
        if (alleles[1] == own && (against == 0 || is_likeliest(call, own))) return false;
        const std::int64_t support = showing(call, own);
        if ((support == 0) != (against == 0)) {
            alleles[0] = alleles[1] = support ? own : other;
            return true;
        }
        if (alleles[1] != own || support + against > kReadsPerError * against) return false;
        alleles[1] = other;
        return true;
    }

  private:
    // An error gives a certain base about once in 2^12 reads. So one read of it among more than 12
    // is likelier an error than a heterozygote's.
    static constexpr std::int64_t kReadsPerError = 12;

    static std::int64_t number(const Byte* list, Index place) {
        return place == kAbsent ? 0 : integer_at(listed(list, place));
    }

    // Whether PL, which knows the bases' qualities and no prior, favours this homozygote.
    bool is_likeliest(const Call& call, Index allele) const {
        const Index n = local_likelihoods_ ? local_.place(call, allele) : allele;
        return n != kAbsent && *listed(call[pl_], n * (n + 3) / 2) == '0';
    }

    Index ad_, lad_, ro_, ao_, pl_;
    bool local_likelihoods_;
    LocalAlleles local_;
};

}  // namespace afs::vcf
