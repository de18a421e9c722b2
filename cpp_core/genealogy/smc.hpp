// The sequentially Markov coalescent, SMC' (Marjoram and Wall 2006), among several demes. It keeps
// one tree, and changes it at each recombination, so time grows only linearly with the sequence.
#pragma once

#include <array>
#include <cstdint>
#include <random>
#include <vector>

namespace afs::genealogy {

// As afs.simulation.smc.EpochRates. Times are in generations, and rates are constant between them.
struct Rates {
    int demes;
    std::vector<double> times;        // at which each epoch begins, going back; the first is 0
    std::vector<double> coalescence;  // [epoch, deme], of one pair
    std::vector<double> migration;    // [epoch, deme, deme], of one lineage
    std::vector<double> jumps;        // [epoch, deme, deme]: where it goes as the epoch begins
};

struct Leaf {
    double time;
    int deme;
};

// A stretch of sequence, with its recombinations and mutations per generation.
struct Stretch {
    double morgans, mutations;
    bool is_linked;  // to the stretch before it
};

struct Mutations {
    std::vector<std::int64_t> stretch;
    std::vector<double> offset;        // along the stretch, from 0 to 1
    std::vector<std::int8_t> alleles;  // [mutation, leaf]
};

class Smc {
  public:
    Smc(Rates rates, std::vector<Leaf> leaves, std::vector<Stretch> stretches, std::uint64_t seed);

    // The next `most` mutations along the sequence, or fewer if `events` pass or it ends.
    Mutations advance(std::size_t most, std::size_t events);
    bool has_ended() const { return stretch_ == stretches_.size(); }

  private:
    // The branch above a node lies in its `deme`. One with a single child is a migration.
    struct Node {
        double time;
        int deme, parent = -1, count = 0;
        std::array<int, 2> children{};
    };
    struct Point {
        int node;
        double time;
    };

    double uniform() { return double(random_() >> 11) * 0x1p-53; }
    double exponential();
    int pick(const double* weights, double total);
    std::size_t epoch_at(double time) const;

    int add(double time, int deme, int child);
    void remove(int node);
    void adopt(int parent, int child);
    void replace(int old_child, int new_child);

    void draw_tree();
    void recombine();
    void join(int lineage);
    void coalesce(int lineage, double time);
    bool extend_stem();
    void measure();
    Point draw_point();
    void mark(int node, std::int8_t* alleles);

    Rates rates_;
    std::vector<double> leaving_;  // [epoch, deme]
    std::vector<Leaf> leaves_;
    std::vector<Stretch> stretches_;
    std::mt19937_64 random_;

    std::vector<Node> nodes_;      // the leaves come first
    std::vector<int> by_time_;     // the nodes of the tree
    std::vector<double> lengths_;  // of the branches above those nodes, summed in that order
    std::vector<int> unused_, lineages_, waiting_;
    std::size_t stretch_ = 0;
    double offset_ = 0;
};

}  // namespace afs::genealogy
