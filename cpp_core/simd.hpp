// Four-lane vectors of doubles, and the choice of instructions for them at run time.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <cstring>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

// Everything that touches a Vec is inlined into `vectorized`, and so compiled for each target.
#define AFS_INLINE inline __attribute__((always_inline))
#define AFS_INLINE_LAMBDA __attribute__((always_inline))

namespace afs {

using Index = std::ptrdiff_t;

constexpr int kLanes = 4;
using Vec = double __attribute__((vector_size(kLanes * sizeof(double))));
// Clang ignores a lower alignment unless it is on the alias itself.
using UnalignedVec [[gnu::aligned(sizeof(double))]] = Vec;
static_assert(alignof(UnalignedVec) == sizeof(double));

AFS_INLINE Vec load(const double* from) { return *reinterpret_cast<const UnalignedVec*>(from); }
AFS_INLINE void store(double* to, const Vec& value) {
    *reinterpret_cast<UnalignedVec*>(to) = value;
}

// Lanes 0 to 3 come from `first`, and 4 to 7 from `second`.
template <int A, int B, int C, int D>
AFS_INLINE Vec shuffle(const Vec& first, const Vec& second) {
#if defined(__clang__)
    return __builtin_shufflevector(first, second, A, B, C, D);
#else
    using Lanes = long long __attribute__((vector_size(sizeof(Vec))));
    return __builtin_shuffle(first, second, Lanes{A, B, C, D});
#endif
}

constexpr Index whole_vectors(Index count) { return (count + kLanes - 1) / kLanes * kLanes; }

#if defined(__x86_64__)

// AFS_PORTABLE in the environment selects the portable code, so that tests can reach it.
inline bool has_avx2() {
    static const bool answer = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                               std::getenv("AFS_PORTABLE") == nullptr;
    return answer;
}

template <class Work>
__attribute__((target("avx2,fma"), noinline)) void with_avx2(const Work& work) {
    work();
}

// Runs `work`, an AFS_INLINE_LAMBDA, with the best instructions that this processor has.
template <class Work>
void vectorized(const Work& work) {
    has_avx2() ? with_avx2(work) : work();
}

template <class Work>
__attribute__((target("avx2,fma,avx512f,avx512vl"), noinline)) void with_avx512(const Work& work) {
    work();
}

// For a loop with more values than AVX2 has registers. The vectors are no wider.
template <class Work>
void vectorized_with_most_registers(const Work& work) {
    has_avx2() && __builtin_cpu_supports("avx512vl") ? with_avx512(work) : vectorized(work);
}

// Decaying values pass through the subnormal range, where x86 arithmetic is many times slower.
class FlushSubnormals {
  public:
    FlushSubnormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | kFlushAndReadAsZero); }
    ~FlushSubnormals() { _mm_setcsr(saved_); }

  private:
    static constexpr unsigned kFlushAndReadAsZero = 0x8040;
    unsigned saved_;
};

#else

inline bool has_avx2() { return false; }

template <class Work>
void vectorized(const Work& work) {
    work();
}

template <class Work>
void vectorized_with_most_registers(const Work& work) {
    work();
}

class [[maybe_unused]] FlushSubnormals {};

#endif

}  // namespace afs
