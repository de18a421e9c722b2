#include "lines.hpp"

namespace afs::vcf {

AFS_INLINE bool Lines::find_ends() {
    for (Index at = 0; at < bytes_; ++at) {
        Ends ends;
        Index tabs_seen = 0;
        for (Mask stops = 0; !stops;) {
            const Window window(text_ + at, limit());
            Mask tabs = window.equal('\t');
            stops = window.at_most('\n') & ~tabs;
            tabs &= stops ^ (stops - 1);  // those before the first stop
            for (; tabs_seen < kCalls && tabs; tabs = without_first(tabs)) {
                ends[tabs_seen++] = at + std::countr_zero(tabs);
            }
            tabs_seen += std::popcount(tabs);
            at += stops ? std::countr_zero(stops) : kWindowBytes;
        }
        if (text_[at] != '\n' || tabs_seen != kFormat + samples_) return false;
        // A guess at the number of lines, which saves most of the copying as they are added.
        if (ends_.empty()) ends_.reserve(bytes_ / (at + 1) * 9 / 8);
        ends[kCalls] = at;
        ends_.push_back(ends);
    }
    return true;
}

std::optional<Lines> Lines::index(std::string_view text, Index samples) {
    if (samples < 1 || !(text.empty() || text.ends_with('\n'))) return std::nullopt;
    Lines lines(text, samples);
    bool plain = false;
    vectorized([&]() AFS_INLINE_LAMBDA { plain = lines.find_ends(); });
    if (!plain) return std::nullopt;
    return lines;
}

bool Lines::untidy() const {
    for (Index row = 0; row < size(); ++row) {
        if (*start(row, kChrom) <= '#' || end(row, kCalls)[-1] <= ' ') return true;
    }
    return false;
}

}  // namespace afs::vcf
