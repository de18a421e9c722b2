#include "genealogy/smc.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace afs::genealogy {

namespace {
constexpr double kNever = std::numeric_limits<double>::infinity();
}

Smc::Smc(Rates rates, std::vector<Leaf> leaves, std::vector<Stretch> stretches, std::uint64_t seed)
    : rates_(std::move(rates)),
      leaves_(std::move(leaves)),
      stretches_(std::move(stretches)),
      random_(seed),
      lineages_(rates_.demes) {
    for (auto row = rates_.migration.begin(); row != rates_.migration.end(); row += rates_.demes) {
        leaving_.push_back(std::accumulate(row, row + rates_.demes, 0.0));
    }
    rates_.times.push_back(kNever);
    draw_tree();
}

Mutations Smc::advance(std::size_t most, std::size_t events) {
    Mutations found;
    for (; !has_ended() && found.offset.size() < most && events > 0; --events) {
        const Stretch& here = stretches_[stretch_];
        const double rate = here.morgans + here.mutations;
        offset_ += rate > 0 ? exponential() / (rate * lengths_.back()) : 1;
        if (offset_ >= 1) {
            offset_ = 0;
            ++stretch_;
            if (!has_ended() && !stretches_[stretch_].is_linked) draw_tree();
        } else if (uniform() * rate < here.morgans) {
            recombine();
        } else {
            found.stretch.push_back(std::int64_t(stretch_));
            found.offset.push_back(offset_);
            found.alleles.resize(found.alleles.size() + leaves_.size());
            mark(draw_point().node, &*(found.alleles.end() - std::ssize(leaves_)));
        }
    }
    return found;
}

// The standard library's distributions differ between compilers.
double Smc::exponential() { return -std::log(1 - uniform()); }

// A deme, by these weights.
int Smc::pick(const double* weights, double total) {
    double left = uniform() * total;
    int last = 0;
    for (int deme = 0; deme < rates_.demes && left >= 0; ++deme) {
        if (weights[deme] > 0) left -= weights[last = deme];
    }
    return last;
}

std::size_t Smc::epoch_at(double time) const {
    return std::ranges::upper_bound(rates_.times, time) - rates_.times.begin() - 1;
}

// A node that is not yet in `by_time_`.
int Smc::add(double time, int deme, int child) {
    if (unused_.empty()) {
        unused_.push_back(int(nodes_.size()));
        nodes_.emplace_back();
    }
    const int node = unused_.back();
    unused_.pop_back();
    nodes_[node] = {time, deme};
    if (child >= 0) adopt(node, child);
    return node;
}

void Smc::remove(int node) {
    by_time_.erase(std::find(by_time_.rbegin(), by_time_.rend(), node).base() - 1);
    unused_.push_back(node);
}

void Smc::adopt(int parent, int child) {
    nodes_[parent].children[nodes_[parent].count++] = child;
    nodes_[child].parent = parent;
}

void Smc::replace(int old_child, int new_child) {
    const int parent = nodes_[new_child].parent = nodes_[old_child].parent;
    if (parent < 0) return;
    auto& children = nodes_[parent].children;
    children[children[0] != old_child] = new_child;
}

// Adding the leaves one by one gives the exact coalescent.
void Smc::draw_tree() {
    nodes_.clear();
    unused_.clear();
    for (const Leaf& leaf : leaves_) nodes_.push_back({leaf.time, leaf.deme});
    by_time_ = {0};
    for (int leaf = 1; leaf < std::ssize(leaves_); ++leaf) join(leaf);
    measure();
}

// A new lineage leaves a point of the tree, and may meet the old one. That is then cut away.
void Smc::recombine() {
    const auto [node, time] = draw_point();
    const int start = add(time, nodes_[node].deme, -1);
    join(start);
    int gone = node, above = nodes_[node].parent;
    while (nodes_[above].count == 1) {
        remove(gone = above);
        above = nodes_[above].parent;
    }
    const auto [first, second] = nodes_[above].children;
    replace(above, first == gone ? second : first);
    remove(above);
    replace(start, node);
    remove(start);
    measure();
}

// Follows a lineage back until it coalesces, and makes its nodes part of the tree.
void Smc::join(int lineage) {
    const int first = lineage, demes = rates_.demes;
    double time = nodes_[lineage].time, hazard = exponential();
    std::size_t epoch = epoch_at(time), passed = 0;
    std::ranges::fill(lineages_, 0);
    for (bool has_more = true;;) {
        for (; has_more; ++passed) {
            has_more = passed < by_time_.size() || extend_stem();
            if (!has_more || nodes_[by_time_[passed]].time > time) break;
            const Node& node = nodes_[by_time_[passed]];
            ++lineages_[node.deme];
            if (node.count) lineages_[nodes_[node.children[0]].deme] -= node.count;
        }
        const int deme = nodes_[lineage].deme;
        const std::size_t row = epoch * demes + deme;
        const double end = rates_.times[epoch + 1];
        const double next = has_more ? std::min(end, nodes_[by_time_[passed]].time) : end;
        const double meeting = lineages_[deme] * rates_.coalescence[row];
        const double rate = meeting + leaving_[row];
        if (rate == 0 && next == kNever) throw std::invalid_argument("the lineages never meet");
        if (rate * (next - time) > hazard) {
            time += hazard / rate;
            if (time >= next) time = std::nextafter(next, 0);  // by rounding
            if (leaving_[row] == 0 || uniform() * rate < meeting) break;
            lineage = add(time, pick(&rates_.migration[row * demes], leaving_[row]), lineage);
            hazard = exponential();
            continue;
        }
        hazard -= rate * (next - time);
        time = next;
        if (time < end) continue;
        const double* jumps = &rates_.jumps[(++epoch * demes + deme) * demes];
        if (const int to = jumps[deme] == 1 ? deme : pick(jumps, 1); to != deme) {
            lineage = add(time, to, lineage);
        }
    }
    coalesce(lineage, time);
    const auto time_of = [&](int node) { return nodes_[node].time; };
    for (int node = first;; node = nodes_[node].parent) {
        by_time_.insert(std::ranges::upper_bound(by_time_, time_of(node), {}, time_of), node);
        if (nodes_[node].count == 2) break;
    }
}

// With one of the branches that pass through its deme at that time.
void Smc::coalesce(int lineage, double time) {
    const int deme = nodes_[lineage].deme;
    int skipped = int(uniform() * lineages_[deme]);
    const int other = *std::ranges::find_if(by_time_, [&](int each) {
        const Node& node = nodes_[each];
        const bool passes =
            node.deme == deme && (node.parent < 0 || nodes_[node.parent].time > time);
        return passes && skipped-- == 0;
    });
    const int parent = add(time, deme, lineage);
    replace(other, parent);
    adopt(parent, other);
}

// The lineage above the root is drawn only as far as it is needed. Adds its next migration, if any.
bool Smc::extend_stem() {
    const int top = by_time_.back(), deme = nodes_[top].deme, demes = rates_.demes;
    if (demes == 1) return false;
    double time = nodes_[top].time, hazard = exponential();
    int to = deme;
    for (std::size_t epoch = epoch_at(time); to == deme; ++epoch) {
        const std::size_t row = epoch * demes + deme;
        const double end = rates_.times[epoch + 1], rate = leaving_[row];
        if (rate > 0 && rate * (end - time) > hazard) {
            time += hazard / rate;
            to = pick(&rates_.migration[row * demes], rate);
        } else if (end == kNever) {
            return false;
        } else {
            hazard -= rate * (end - time);
            time = end;
            to = pick(&rates_.jumps[(row + demes) * demes], 1);
        }
    }
    by_time_.push_back(add(time, to, top));
    return true;
}

// Forgets the lineage above the root, and sums the branches below it.
void Smc::measure() {
    while (nodes_[by_time_.back()].count == 1) remove(by_time_.back());
    nodes_[by_time_.back()].parent = -1;
    lengths_.resize(by_time_.size() - 1);
    double sum = 0;
    for (std::size_t place = 0; place < lengths_.size(); ++place) {
        const Node& node = nodes_[by_time_[place]];
        lengths_[place] = sum += nodes_[node.parent].time - node.time;
    }
}

Smc::Point Smc::draw_point() {
    const double along = (1 - uniform()) * lengths_.back();
    const auto found = std::ranges::lower_bound(lengths_, along);
    const int node = by_time_[found - lengths_.begin()];
    const double top = nodes_[nodes_[node].parent].time;
    return {node, std::max(std::nextafter(top - (*found - along), 0), nodes_[node].time)};
}

void Smc::mark(int node, std::int8_t* alleles) {
    for (waiting_ = {node}; !waiting_.empty();) {
        const int each = waiting_.back();
        waiting_.pop_back();
        if (nodes_[each].count == 0) alleles[each] = 1;
        for (int n = 0; n < nodes_[each].count; ++n) waiting_.push_back(nodes_[each].children[n]);
    }
}

}  // namespace afs::genealogy
