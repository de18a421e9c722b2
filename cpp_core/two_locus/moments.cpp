#include "two_locus/moments.hpp"

#include <algorithm>
#include <span>

namespace afs::two_locus {

namespace {

using enum Kind;

std::span<const Entry> row_of(const Matrix& matrix, int row) {
    // Clang before 16 cannot compile the subrange that equal_range returns.
    return {std::ranges::lower_bound(matrix, row, {}, &Entry::row),
            std::ranges::upper_bound(matrix, row, {}, &Entry::row)};
}

}  // namespace

Moments::Moments(int demes) : demes_(demes), pairs_(demes * (demes + 1) / 2) {
    std::vector<std::array<int, 2>> pairs;
    for (int i = 0; i < demes; ++i) {
        for (int j = i; j < demes; ++j) pairs.push_back({i, j});
    }
    all_.push_back({});
    for (Kind kind : {kH, kA}) {
        for (auto [i, j] : pairs) all_.push_back({kind, {i, j}});
    }
    for (int i = 0; i < demes; ++i) {
        for (auto [j, k] : pairs) all_.push_back({kB, {i, j, k}});
    }
    for (int p = 0; p < pairs_; ++p) {
        for (int q = p; q < pairs_; ++q) {
            all_.push_back({kC, {pairs[p][0], pairs[p][1], pairs[q][0], pairs[q][1]}});
        }
    }
    for (int row = 0; row < size(); ++row) {
        const auto add = [&](const Moment& other, double to, double from) {
            to_held_.push_back({row, place(other), to});
            from_held_.push_back({row, place(other), from});
        };
        const auto [i, j, k, l] = all_[row].demes;
        add(all_[row], 1, 1);
        if (all_[row].kind == kB) add({kC, {i, j, i, k}}, -1, 1);
        if (all_[row].kind != kA) continue;
        add({kB, {i, j, j}}, -1, 1);
        add({kB, {j, i, i}}, -1, 1);
        add({kC, {i, j, i, j}}, 1, 1);
    }
}

int Moments::pair(int i, int j) const {
    return i > j ? pair(j, i) : i * demes_ - i * (i - 1) / 2 + j - i;
}

int Moments::place(const Moment& moment) const {
    const auto [i, j, k, l] = moment.demes;
    if (moment.kind == kOne) return 0;
    if (moment.kind <= kA) return 1 + (moment.kind == kA) * pairs_ + pair(i, j);
    if (moment.kind == kB) return 1 + (2 + i) * pairs_ + pair(j, k);
    const int p = std::min(pair(i, j), pair(k, l)), q = std::max(pair(i, j), pair(k, l));
    return 1 + (2 + demes_) * pairs_ + p * pairs_ - p * (p - 1) / 2 + q - p;
}

// `force(moment, add)` calls `add(other, rate)` for each term in the change of that chance.
template <class Force>
const Matrix& Moments::held(std::array<int, 3> key, const Force& force) {
    const auto [found, is_new] = known_.try_emplace(key);
    if (!is_new) return found->second;
    std::vector<double> sums(size());
    for (int row = 0; row < size(); ++row) {
        for (const Entry& to : row_of(to_held_, row)) {
            force(all_[to.column], [&](const Moment& other, double rate) {
                for (const Entry& from : row_of(from_held_, place(other))) {
                    sums[from.column] += to.value * rate * from.value;
                }
            });
        }
        for (int column = 0; column < size(); ++column) {
            if (sums[column] != 0) found->second.push_back({row, column, sums[column]});
            sums[column] = 0;
        }
    }
    return found->second;
}

// Two lineages that meet cannot differ at a site that both carry. Otherwise they become one.
const Matrix& Moments::drift(int deme) {
    return held({0, deme, 0}, [deme](const Moment& moment, const auto& add) {
        const auto& at = moment.demes;
        for (int a = 0; a < moment.lineages(); ++a) {
            for (int b = a + 1; b < moment.lineages(); ++b) {
                if (at[a] != deme || at[b] != deme) continue;
                add(moment, -1);
                if (moment.kind == kB && a == 1) add({kA, {at[0], deme}}, 1);
                if (moment.kind == kC && a < 2 && b >= 2)
                    add({kB, {deme, at[1 - a], at[5 - b]}}, 1);
            }
        }
    });
}

// A mutation makes two lineages differ at one site, and they must differ at the other already.
const Matrix& Moments::mutation(int deme) {
    return held({1, deme, 0}, [deme](const Moment& moment, const auto& add) {
        const auto [i, j, k, l] = moment.demes;
        const auto at_sites = [&](int a, int b, int c, int d) {
            add({kH, {c, d}}, (a == deme) + (b == deme));
            add({kH, {a, b}}, (c == deme) + (d == deme));
        };
        if (moment.kind == kH) add({}, (i == deme) + (j == deme));
        if (moment.kind == kA) at_sites(i, j, i, j);
        if (moment.kind == kB) at_sites(i, j, i, k);
        if (moment.kind == kC) at_sites(i, j, k, l);
    });
}

const Matrix& Moments::migration(int dest, int source) {
    return held({2, dest, source}, [=](const Moment& moment, const auto& add) {
        for (int a = 0; a < moment.lineages(); ++a) {
            if (moment.demes[a] != dest) continue;
            Moment moved = moment;
            moved.demes[a] = source;
            add(moment, -1);
            add(moved, 1);
        }
    });
}

}  // namespace afs::two_locus
