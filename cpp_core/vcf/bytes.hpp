// Searching text 64 bytes at a time, and reading numbers from it.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

#include "../simd.hpp"

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

namespace afs::vcf {

static_assert(std::endian::native == std::endian::little);

// Text always ends in a newline, so the byte after any other byte can be read.
using Byte = unsigned char;
// A bit for each byte of a Window, the lowest for the first.
using Mask = std::uint64_t;

template <Index kBytes>
class WindowOf {
  public:
    // Bytes from `limit` on are not read, and count as 0.
    AFS_INLINE WindowOf(const Byte* start, const Byte* limit) {
        Byte padded[kBytes];
        if (limit - start < kBytes) [[unlikely]] {
            std::memset(padded, 0, kBytes);
            std::memcpy(padded, start, limit - start);
            start = padded;
        }
        for (int n = 0; n < kParts; ++n) {
            std::memcpy(&parts_[n], start + n * sizeof(Part), sizeof(Part));
        }
    }

    Mask equal(Byte value) const {
        return where([=](Part part) { return Part(part == value); });
    }
    Mask at_most(Byte value) const {
        return where([=](Part part) { return Part(part <= value); });
    }

  private:
    // Every x86-64 and aarch64 processor has vectors of this size.
    using Part = Byte __attribute__((vector_size(16)));
    static constexpr int kParts = kBytes / sizeof(Part);

    template <class Test>
    Mask where(Test test) const {
        Mask mask = 0;
        for (int n = 0; n < kParts; ++n) mask |= top_bits(test(parts_[n])) << n * sizeof(Part);
        return mask;
    }

    static Mask top_bits(Part part) {
#if defined(__SSE2__)
        return _mm_movemask_epi8(__m128i(part));
#else
        // The product gathers the top bits of eight bytes in its highest byte.
        const auto gather = [](Mask half) {
            return (half & 0x8080808080808080) * 0x0002040810204081 >> 56;
        };
        Mask halves[2];
        std::memcpy(halves, &part, sizeof(part));
        return gather(halves[0]) | gather(halves[1]) << 8;
#endif
    }

    Part parts_[kParts];
};

constexpr Index kWindowBytes = 64;
using Window = WindowOf<kWindowBytes>;

inline Mask without_first(Mask mask) { return mask & (mask - 1); }

// Which bytes of the window at `start` hold `value` and come before `end`.
AFS_INLINE Mask find_before(Byte value, const Byte* start, const Byte* end, const Byte* limit) {
    const Mask found = Window(start, limit).equal(value);
    return end - start < kWindowBytes ? found & ((Mask{1} << (end - start)) - 1) : found;
}

inline bool is_digit(Byte letter) { return Byte(letter - '0') < 10; }

// The whole number at `at`, or 0 if there is no digit. Moves `at` past it, or past 15 digits.
inline std::int64_t read_integer(const Byte*& at) {
    constexpr int kMaxDigits = 15;
    std::int64_t value = 0;
    for (int n = 0; n < kMaxDigits && is_digit(*at); ++n) value = 10 * value + (*at++ - '0');
    return value;
}

inline std::int64_t integer_at(const Byte* at) { return read_integer(at); }

}  // namespace afs::vcf
