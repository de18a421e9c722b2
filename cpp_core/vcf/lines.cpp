#include "lines.hpp"

namespace afs::vcf {

std::optional<Lines> Lines::index(std::string_view text, Index samples) {
    if (samples < 1 || !(text.empty() || text.ends_with('\n'))) return std::nullopt;
    Lines lines(text, samples);
    for (Index at = 0; at < lines.bytes_; ++at) {
        Ends ends;
        Index tabs_seen = 0;
        for (Mask stops = 0; !stops;) {
            const Window window(lines.text_ + at, lines.limit());
            Mask tabs = window.equal('\t');
            stops = window.at_most('\n') & ~tabs;
            tabs &= stops ^ (stops - 1);  // those before the first stop
            for (; tabs_seen < kCalls && tabs; tabs = without_first(tabs)) {
                ends[tabs_seen++] = at + std::countr_zero(tabs);
            }
            tabs_seen += std::popcount(tabs);
            at += stops ? std::countr_zero(stops) : Window::kBytes;
        }
        if (text[at] != '\n' || tabs_seen != kFormat + samples) return std::nullopt;
        // A guess at the number of lines, which saves most of the copying as they are added.
        if (lines.ends_.empty()) lines.ends_.reserve(lines.bytes_ / (at + 1) * 9 / 8);
        ends[kCalls] = at;
        lines.ends_.push_back(ends);
    }
    return lines;
}

bool Lines::untidy() const {
    for (Index row = 0; row < size(); ++row) {
        if (*start(row, kChrom) <= '#' || end(row, kCalls)[-1] <= ' ') return true;
    }
    return false;
}

}  // namespace afs::vcf
