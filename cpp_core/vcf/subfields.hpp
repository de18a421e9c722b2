// The subfields of a call, and the keys in FORMAT that name them.
#pragma once

#include <algorithm>
#include <string_view>

#include "bytes.hpp"

namespace afs::vcf {

constexpr Index kAbsent = -1;

// Which subfield a FORMAT gives to `key`, or kAbsent.
inline Index key_index(std::string_view format, std::string_view key) {
    for (Index index = 0;; ++index) {
        if (format.starts_with(key) && (format.size() == key.size() || format[key.size()] == ':')) {
            return index;
        }
        const std::size_t colon = format.find(':');
        if (colon == format.npos) return kAbsent;
        format.remove_prefix(colon + 1);
    }
}

// That of `key`, or else of `second`.
inline Index key_index(std::string_view format, std::string_view key, std::string_view second) {
    const Index index = key_index(format, key);
    return index == kAbsent ? key_index(format, second) : index;
}

inline bool ends_subfield(Byte letter) { return (letter == ':') | (letter <= ' '); }

// The value at this place in a list such as 3,0,1, or the list's end.
inline const Byte* listed(const Byte* at, Index place) {
    for (; place > 0 && !ends_subfield(*at); ++at) place -= *at == ',';
    return at;
}

// Past the dots at the start of a list. Merging files leaves one for each allele that a file
// lacked.
inline const Byte* past_dots(const Byte* at) {
    while (at[0] == '.' && at[1] == ',') at += 2;
    return at;
}

inline bool has_number(const Byte* list) { return is_digit(*past_dots(list)); }

// Whether the text begins with PASS, in either case.
inline bool begins_with_pass(const Byte* at) {
    for (Byte letter : {'p', 'a', 's', 's'}) {
        if ((*at++ | ' ') != letter) return false;
    }
    return true;
}

// One sample's column of one line.
class Call {
  public:
    // `end` is the tab or newline after it, and `limit` the end of the text.
    AFS_INLINE Call(const Byte* start, const Byte* end, const Byte* limit)
        : start_(start), end_(end), colons_(WindowOf<32>(start, limit).equal(':')) {}

    const Byte* end() const { return end_; }

    // Where a subfield starts. One that is absent or left off is empty, at `end()`.
    AFS_INLINE const Byte* operator[](Index index) const {
        if (index <= 0) return index == 0 ? start_ : end_;
        Mask colons = colons_;
        for (Index n = 1; n < index; ++n) colons = without_first(colons);
        if (colons) [[likely]] {
            return start_ + std::min<Index>(std::countr_zero(colons) + 1, end_ - start_);
        }
        const Byte* at = start_;
        while (index && at < end_) index -= *at++ == ':';
        return at;
    }

  private:
    const Byte *start_, *end_;
    Mask colons_;  // in the first 32 bytes, which may reach into later calls
};

}  // namespace afs::vcf
