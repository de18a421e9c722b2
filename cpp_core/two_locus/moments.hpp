// The two-locus moments of several demes (Ragsdale and Gravel 2019), and the forces on them.
//
// Each is the chance that lineages differ at a left site and at a right one:
//   A(i, j)        two lineages that each carry both sites
//   B(i; j, k)     one such, with one that carries the left site and one the right
//   C(i, j; k, l)  two that carry the left site, and two the right
// H(i, j) is that chance at one site. The solver holds DD = A - B - B + C and Dz = B - C in place
// of A and B, since recombination only makes those decay.
#pragma once

#include <array>
#include <map>
#include <vector>

namespace afs::two_locus {

enum class Kind { kOne, kH, kA, kB, kC };

struct Moment {
    Kind kind = Kind::kOne;
    std::array<int, 4> demes{};  // of its lineages, in the order above

    int lineages() const { return std::array{0, 2, 2, 3, 4}[int(kind)]; }
};

struct Entry {
    int row = 0, column = 0;
    double value = 0;
};
using Matrix = std::vector<Entry>;  // sparse, by rows

// The constant 1 comes first, then H, A, B and C, each in the order of its demes.
class Moments {
  public:
    explicit Moments(int demes);

    int size() const { return int(all_.size()); }
    const Moment& operator[](int place) const { return all_[place]; }
    int place(const Moment& moment) const;
    int first(Kind kind) const { return place({kind, {}}); }

    // Between the chances and what the solver holds.
    const Matrix& to_held() const { return to_held_; }
    const Matrix& from_held() const { return from_held_; }

    // Each acts on what is held, at a rate of 1, and is built when first asked for.
    const Matrix& drift(int deme);
    const Matrix& mutation(int deme);
    const Matrix& migration(int dest, int source);

  private:
    int pair(int i, int j) const;
    template <class Force>
    const Matrix& held(std::array<int, 3> key, const Force& force);

    int demes_, pairs_;
    std::vector<Moment> all_;
    Matrix to_held_, from_held_;
    std::map<std::array<int, 3>, Matrix> known_;
};

}  // namespace afs::two_locus
