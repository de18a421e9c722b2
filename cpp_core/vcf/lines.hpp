// Where the lines and the fixed columns of a block of VCF records lie.
#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include "bytes.hpp"

namespace afs::vcf {

// kCalls stands for all the samples' columns together.
enum Column { kChrom, kPos, kId, kRef, kAlt, kQual, kFilter, kInfo, kFormat, kCalls, kColumns };

// A view of text that its owner keeps alive.
class Lines {
  public:
    // The offset of the tab or newline that ends each column.
    using Ends = std::array<Index, kColumns>;

    // Nothing, unless each line has a column for each of `samples`, no control byte and a newline.
    static std::optional<Lines> index(std::string_view text, Index samples);

    Index size() const { return std::ssize(ends_); }
    Index samples() const { return samples_; }
    const std::vector<Ends>& ends() const { return ends_; }
    const Byte* limit() const { return text_ + bytes_; }

    const Byte* end(Index row, Column column) const { return text_ + ends_[row][column]; }
    const Byte* start(Index row, Column column) const {
        if (column != kChrom) return end(row, Column(column - 1)) + 1;
        return row ? end(row - 1, kCalls) + 1 : text_;
    }
    std::string_view field(Index row, Column column) const {
        const Byte* first = start(row, column);
        return {reinterpret_cast<const char*>(first), std::size_t(end(row, column) - first)};
    }

    // Whether some line may be a comment, or has space at either end.
    bool untidy() const;

  private:
    Lines(std::string_view text, Index samples)
        : text_(reinterpret_cast<const Byte*>(text.data())),
          bytes_(std::ssize(text)),
          samples_(samples) {}

    bool find_ends();

    const Byte* text_;
    Index bytes_, samples_;
    std::vector<Ends> ends_;
};

}  // namespace afs::vcf
