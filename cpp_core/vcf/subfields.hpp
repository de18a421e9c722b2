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

inline bool ends_subfield(Byte letter) { return (letter == ':') | (letter <= ' '); }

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
