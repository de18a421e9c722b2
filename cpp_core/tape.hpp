// A tape: the arithmetic that led from a model's parameters to its numbers, to be done again at
// other values, with derivatives. afs/models/tape.py records it.
#pragma once

#include <optional>
#include <vector>

#include "plan.hpp"

namespace afs {

// In the order of `Operation` in afs/models/tape.py.
enum class Operation { input, constant, add, subtract, multiply, divide, power, maximum, exp, log };

// Instruction n gives node n. The operands are earlier nodes; an input's `left` is its place.
struct Instruction {
    Operation operation;
    int left, right;
    double constant;
};

// A comparison that chose a branch while the tape was recorded.
struct Guard {
    enum Outcome { less = 1, equal = 2, greater = 4 };

    int left, right;
    int outcomes;  // those that take the same branch
};

// Every node of a tape at some inputs.
struct Replay {
    int directions = 0;
    std::vector<double> values, tangents;  // [node], [node, direction]

    const double* tangent(int node) const { return tangents.data() + node * directions; }
};

class Tape {
  public:
    Tape(std::vector<Instruction> instructions, std::vector<Guard> guards);

    Replay replay(const std::vector<Number>& inputs, int directions) const;
    // Whether the recorded code would have taken the same branches, and met no overflow.
    bool holds_for(const Replay& replay) const;

  private:
    std::vector<Instruction> instructions_;
    std::vector<Guard> guards_;
};

// `plan` with the numbers of `replay` at its nodes, less the gene flow that is 0 there and stays 0.
Plan replayed(Plan plan, const Replay& replay);

// Removes the directions in which none of the plan's numbers moves, and returns those that it
// keeps.
std::vector<int> drop_idle_directions(Plan& plan);

}  // namespace afs
