#include "tape.hpp"

#include <stdexcept>

namespace afs {
namespace {

struct Result {
    double value, by_left, by_right;  // with the partial derivatives
};

Result apply(Operation operation, double left, double right) {
    switch (operation) {
        case Operation::add:
            return {left + right, 1, 1};
        case Operation::subtract:
            return {left - right, 1, -1};
        case Operation::multiply:
            return {left * right, right, left};
        case Operation::divide:
            return {left / right, 1 / right, -(left / right) / right};
        case Operation::power: {
            const double value = std::pow(left, right);
            return {value, right * std::pow(left, right - 1), value * std::log(left)};
        }
        case Operation::maximum:
            return left < right ? Result{right, 0, 1} : Result{left, 1, 0};
        case Operation::exp:
            return {std::exp(left), std::exp(left), 0};
        case Operation::log:
            return {std::log(left), 1 / left, 0};
        default:
            throw std::invalid_argument("a tape has an unknown operation");
    }
}

bool is_leaf(const Instruction& instruction) {
    return instruction.operation == Operation::input ||
           instruction.operation == Operation::constant;
}

bool is_absent(const Number& number) { return number.value == 0 && !number.varies(); }

}  // namespace

Tape::Tape(std::vector<Instruction> instructions, std::vector<Guard> guards)
    : instructions_(std::move(instructions)), guards_(std::move(guards)) {
    const auto require_below = [](const auto& each, std::size_t end) {
        if (std::size_t(each.left) >= end || std::size_t(each.right) >= end) {
            throw std::invalid_argument("a tape refers to a node that it does not have yet");
        }
    };
    for (std::size_t node = 0; node < instructions_.size(); ++node) {
        if (!is_leaf(instructions_[node])) require_below(instructions_[node], node);
    }
    for (const Guard& guard : guards_) require_below(guard, instructions_.size());
}

Replay Tape::replay(const std::vector<Number>& inputs, int directions) const {
    const int nodes = int(instructions_.size());
    Replay replay{directions, std::vector<double>(nodes), std::vector<double>(nodes * directions)};
    for (int node = 0; node < nodes; ++node) {
        const auto [operation, left, right, constant] = instructions_[node];
        double* tangent = replay.tangents.data() + node * directions;
        if (operation == Operation::constant) {
            replay.values[node] = constant;
        } else if (operation == Operation::input) {
            replay.values[node] = inputs.at(left).value;
            std::copy_n(inputs[left].tangent.begin(), directions, tangent);
        } else {
            const Result result = apply(operation, replay.values[left], replay.values[right]);
            replay.values[node] = result.value;
            // An operand that stays put adds nothing, even where its partial derivative is
            // infinite.
            const auto term = [](double partial, double t) { return t == 0 ? 0 : partial * t; };
            for (int d = 0; d < directions; ++d) {
                tangent[d] = term(result.by_left, replay.tangent(left)[d]) +
                             term(result.by_right, replay.tangent(right)[d]);
            }
        }
    }
    return replay;
}

bool Tape::holds_for(const Replay& replay) const {
    for (std::size_t node = 0; node < instructions_.size(); ++node) {
        const bool is_constant = instructions_[node].operation == Operation::constant;
        if (!is_constant && !std::isfinite(replay.values[node])) return false;
    }
    return std::ranges::all_of(guards_, [&](const Guard& guard) {
        const double left = replay.values[guard.left], right = replay.values[guard.right];
        const int outcome = left < right   ? Guard::less
                            : left > right ? Guard::greater
                                           : Guard::equal;
        return (guard.outcomes & outcome) != 0;
    });
}

Plan replayed(Plan plan, const Replay& replay) {
    const auto fill = [&](Number& number) {
        if (number.node < 0) return number.tangent.assign(replay.directions, 0.0);
        number.value = replay.values.at(number.node);
        number.tangent.assign(replay.tangent(number.node), replay.tangent(number.node + 1));
    };
    const auto fill_population = [&](Population& p) {
        for (Number* number : {&p.start_size, &p.end_size, &p.selection}) fill(*number);
    };
    plan.directions = replay.directions;
    fill_population(plan.root);
    for (std::size_t i = 0; i < plan.steps.size(); ++i) {
        if (Epoch* epoch = std::get_if<Epoch>(&plan.steps[i])) {
            fill(epoch->duration);
            std::ranges::for_each(epoch->populations, fill_population);
            for (Migration& migration : epoch->migrations) fill(migration.rate);
            std::erase_if(epoch->migrations, [](const Migration& m) { return is_absent(m.rate); });
        } else if (Admixture* admixture = std::get_if<Admixture>(&plan.steps[i])) {
            std::vector<Step> removals;
            for (Source& source : admixture->sources) {
                fill(source.share);
                if (source.consumed && is_absent(source.share)) {
                    removals.push_back(Removal{source.id});
                }
            }
            std::erase_if(admixture->sources, [](const Source& s) { return is_absent(s.share); });
            plan.steps.insert(plan.steps.begin() + i, removals.begin(), removals.end());
            i += removals.size();
        }
    }
    return plan;
}

std::vector<int> drop_idle_directions(Plan& plan) {
    if (plan.directions == 0) return {};
    std::vector<Number*> numbers;
    const auto add = [&](Population& p) {
        numbers.insert(numbers.end(), {&p.start_size, &p.end_size, &p.selection});
    };
    add(plan.root);
    for (Step& step : plan.steps) {
        if (Epoch* epoch = std::get_if<Epoch>(&step)) {
            numbers.push_back(&epoch->duration);
            std::ranges::for_each(epoch->populations, add);
            for (Migration& migration : epoch->migrations) numbers.push_back(&migration.rate);
        } else if (Admixture* admixture = std::get_if<Admixture>(&step)) {
            for (Source& source : admixture->sources) numbers.push_back(&source.share);
        }
    }
    std::vector<int> kept;
    for (int d = 0; d < plan.directions; ++d) {
        const auto moves = [d](const Number* number) { return number->tangent[d] != 0; };
        if (std::ranges::any_of(numbers, moves)) kept.push_back(d);
    }
    plan.directions = int(kept.size());
    for (Number* number : numbers) {
        for (int d = 0; d < plan.directions; ++d) number->tangent[d] = number->tangent[kept[d]];
        number->tangent.resize(plan.directions);
    }
    return kept;
}

}  // namespace afs
