// The one file that knows Python: it reads afs's tuples and returns arrays.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <chrono>

#include "arrays.hpp"
#include "genealogy/carriers.hpp"
#include "genealogy/smc.hpp"
#include "graphs/least_squares.hpp"
#include "grid/solver.hpp"
#include "likelihood/poisson.hpp"
#include "plan.hpp"
#include "spectral/block_solver.hpp"
#include "spectral/solver.hpp"
#include "tape.hpp"
#include "two_locus/solver.hpp"

using namespace afs::python;

namespace {

class PlanReader {
  public:
    explicit PlanReader(int directions) : directions_(directions) {}

    afs::Plan plan(const py::tuple& fields) const {
        afs::Plan plan{directions_, population(fields[1]), {}, {}};
        for (py::handle item : fields[2]) plan.steps.push_back(step(item.cast<py::tuple>()));
        for (py::handle item : fields[3]) {
            plan.samples.push_back({int(plan.samples.size()), item.attr("size").cast<int>()});
        }
        return plan;
    }

    // A float, a Dual or a Traced.
    afs::Number number(py::handle item) const {
        afs::Number number{item.cast<double>(), std::vector<double>(directions_)};
        if (PyFloat_CheckExact(item.ptr()) || PyLong_CheckExact(item.ptr())) return number;
        if (directions_ == 0) {
            if (py::hasattr(item, "node")) number.node = item.attr("node").cast<int>();
        } else if (const py::object found = py::getattr(item, "gradient", py::none());
                   !found.is_none()) {
            const Array<double> gradient(found);
            require(gradient.size() == directions_, "a gradient does not match the directions");
            std::copy_n(gradient.data(), directions_, number.tangent.begin());
        }
        return number;
    }

  private:
    afs::Population population(const py::tuple& f) const {
        return {f[0].cast<int>(),  f[1].cast<bool>(), number(f[2]),       number(f[3]),
                f[4].cast<bool>(), number(f[5]),      f[6].cast<double>()};
    }

    // A Removal, an Admixture and an Epoch have one, two and three fields.
    afs::Step step(const py::tuple& fields) const {
        if (fields.size() == 1) return afs::Removal{fields[0].cast<int>()};
        if (fields.size() == 2) {
            afs::Admixture admixture{fields[0].cast<int>(), {}};
            for (py::handle item : fields[1]) {
                const auto f = item.cast<py::tuple>();
                admixture.sources.push_back({f[0].cast<int>(), number(f[1]), f[2].cast<bool>()});
            }
            return admixture;
        }
        afs::Epoch epoch{number(fields[0]), {}, {}};
        for (py::handle item : fields[1]) {
            epoch.populations.push_back(population(item.cast<py::tuple>()));
        }
        for (py::handle item : fields[2]) {
            const auto f = item.cast<py::tuple>();
            epoch.migrations.push_back({f[0].cast<int>(), f[1].cast<int>(), number(f[2])});
        }
        return epoch;
    }

    int directions_;
};

afs::Plan read_plan(const py::tuple& plan) { return PlanReader(plan[0].cast<int>()).plan(plan); }

// Runs `solve(checkpoint)` without the interpreter's lock, and lets Ctrl-C stop it, or an
// exception from `check`.
template <class Solve>
py::array run_interruptibly(const py::function& check, std::vector<afs::Index> shape,
                            const Solve& solve) {
    using Clock = std::chrono::steady_clock;
    const afs::Checkpoint checkpoint = [&check, last = Clock::now()]() mutable {
        if (Clock::now() - last < std::chrono::milliseconds(50)) return;
        last = Clock::now();
        py::gil_scoped_acquire lock;
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        check();
    };
    std::vector<double> values = unlocked([&] { return solve(checkpoint); });
    return release(values, std::move(shape));
}

struct ScheduledPlan {
    ScheduledPlan(afs::Plan given, int level, double max_seconds, double max_bytes)
        : directions(given.directions),
          plan(std::move(given)),
          moving(afs::drop_idle_directions(plan)),
          schedule(afs::spectral::make_schedule(plan, level, {max_seconds, max_bytes})) {}

    py::array solve(const py::function& check) const {
        std::vector<afs::Index> shape{1 + directions};
        for (const afs::Sample& sample : plan.samples) shape.push_back(sample.size + 1);
        return run_interruptibly(check, shape, [&](const afs::Checkpoint& checkpoint) {
            std::vector<double> solved = afs::spectral::solve(plan, schedule, checkpoint);
            if (plan.directions == directions) return solved;
            const std::size_t size = solved.size() / (1 + moving.size());
            std::vector<double> all((1 + directions) * size);
            std::copy_n(solved.data(), size, all.data());
            for (std::size_t d = 0; d < moving.size(); ++d) {
                std::copy_n(&solved[(1 + d) * size], size, &all[(1 + moving[d]) * size]);
            }
            return all;
        });
    }

    int directions;
    afs::Plan plan;
    std::vector<int> moving;  // the directions that the plan has kept
    afs::spectral::Schedule schedule;
};

afs::Tape read_tape(const std::vector<std::tuple<int, int, int, double>>& instructions,
                    const std::vector<std::tuple<int, int, int>>& guards) {
    std::vector<afs::Instruction> read;
    for (const auto& [operation, left, right, constant] : instructions) {
        read.push_back({afs::Operation(operation), left, right, constant});
    }
    std::vector<afs::Guard> compared;
    for (const auto& [left, right, outcomes] : guards) compared.push_back({left, right, outcomes});
    return {std::move(read), std::move(compared)};
}

afs::Replay replay(const afs::Tape& tape, const py::list& inputs, int directions) {
    require(directions >= 0, "the directions cannot be negative");
    std::vector<afs::Number> numbers;
    numbers.reserve(inputs.size());
    for (py::handle input : inputs) {
        numbers.push_back(directions ? PlanReader(directions).number(input)
                                     : afs::Number{input.cast<double>(), {}});
    }
    return tape.replay(numbers, directions);
}

// The value at a node, and its gradient unless that is 0.
py::tuple number_at(const afs::Replay& replay, int node) {
    const afs::Number number{replay.values.at(node),
                             {replay.tangent(node), replay.tangent(node + 1)}};
    return py::make_tuple(number.value,
                          number.varies() ? py::object(copied(number.tangent)) : py::none());
}

py::tuple numbers_at(const afs::Replay& replay, const Array<afs::Index>& nodes) {
    require_below(view(nodes), std::ssize(replay.values));
    py::array_t<double> values(nodes.size()),
        gradients({nodes.size(), afs::Index(replay.directions)});
    for (afs::Index i = 0; i < nodes.size(); ++i) {
        const int node = int(nodes.data()[i]);
        values.mutable_data()[i] = replay.values[node];
        std::copy_n(replay.tangent(node), replay.directions,
                    gradients.mutable_data() + i * replay.directions);
    }
    return py::make_tuple(values, gradients);
}

using afs::likelihood::PoissonCounts;

PoissonCounts poisson_counts(const Array<afs::Index>& entries, const Array<double>& observed,
                             double floor) {
    require(entries.size() == observed.size() && entries.size() > 0, "each entry needs a count");
    require(std::ranges::is_sorted(view(entries)) && entries.at(0) >= 0, "entries must ascend");
    return {view(entries), view(observed), floor};
}

// The number of entries in each of `spectra`.
afs::Index size_of(const Array<double>& spectra, const PoissonCounts& counts) {
    const afs::Index size = spectra.size() / std::max<afs::Index>(spectra.shape(0), 1);
    require(counts.entries().back() < size, "the spectrum lacks an entry of the data");
    return size;
}

py::tuple poisson_score(const PoissonCounts& counts, const Array<double>& spectra, double scale) {
    size_of(spectra, counts);
    const afs::Index count = std::ssize(counts.entries());
    py::array_t<double> expected(count), logs(count), residuals(count);
    const auto score = counts.score(spectra.data(), scale, expected.mutable_data(),
                                    logs.mutable_data(), residuals.mutable_data());
    return py::make_tuple(score.log_likelihood, logs, residuals, expected, score.scale,
                          score.floored, score.floored_snps);
}

py::array log_derivatives(const PoissonCounts& counts, const Array<double>& spectra) {
    const afs::Index size = size_of(spectra, counts), directions = spectra.shape(0) - 1;
    py::array_t<double> rows({directions, std::ssize(counts.entries())});
    counts.log_derivatives(spectra.data(), size, directions, rows.mutable_data());
    return rows;
}

py::array_t<std::int8_t> carriers(const py::object& forest, const Array<std::int64_t>& mutated,
                                  const Array<double>& positions) {
    const Array<double> left(forest.attr("left")), right(forest.attr("right"));
    const Array<std::int64_t> child(forest.attr("child")), first(forest.attr("first_below")),
        count(forest.attr("count_below"));
    const afs::genealogy::Edges edges{view(left), view(right), view(child), view(first),
                                      view(count)};
    const auto copies = forest.attr("copies").cast<py::ssize_t>();
    py::array_t<std::int8_t> carried({mutated.size(), copies});
    std::fill_n(carried.mutable_data(), carried.size(), 0);
    for (py::ssize_t row = 0; row < mutated.size(); ++row) {
        afs::genealogy::mark_carriers(edges, mutated.at(row), positions.at(row),
                                      {carried.mutable_data(row), std::size_t(copies)});
    }
    return carried;
}

using afs::genealogy::Smc;

Smc make_smc(const py::tuple& fields, const std::vector<std::pair<double, int>>& sampled,
             const Array<double>& table, std::uint64_t seed) {
    const auto column = [&](int place) {
        const Array<double> array(fields[place]);
        return std::vector<double>(array.data(), array.data() + array.size());
    };
    afs::genealogy::Rates rates{0, column(0), column(1), column(2), column(3)};
    require(!rates.times.empty() && rates.times[0] == 0, "the epochs must begin at 0");
    rates.demes = int(rates.coalescence.size() / rates.times.size());
    const std::size_t moves = rates.times.size() * rates.demes * rates.demes;
    require(rates.migration.size() == moves && rates.jumps.size() == moves, "the rates differ");
    require(sampled.size() > 1, "a tree needs two leaves");
    std::vector<afs::genealogy::Leaf> leaves;
    for (const auto& [time, deme] : sampled) {
        require(time >= 0 && 0 <= deme && deme < rates.demes, "a leaf is out of range");
        leaves.push_back({time, deme});
    }
    require(table.ndim() == 2 && table.shape(1) == 3, "a stretch has three numbers");
    std::vector<afs::genealogy::Stretch> stretches;
    for (py::ssize_t row = 0; row < table.shape(0); ++row) {
        stretches.push_back({table.at(row, 0), table.at(row, 1), table.at(row, 2) != 0});
    }
    return {std::move(rates), std::move(leaves), std::move(stretches), seed};
}

py::tuple advance(Smc& smc, std::size_t most, std::size_t events) {
    auto found = unlocked([&] { return smc.advance(most, events); });
    const afs::Index snps = std::ssize(found.offset);
    const afs::Index copies = snps ? std::ssize(found.alleles) / snps : 0;
    return py::make_tuple(release(found.stretch), release(found.offset),
                          release(found.alleles, {snps, copies}));
}

using afs::graphs::LeastSquares;

LeastSquares least_squares(int leaves, const Array<double>& precision) {
    const afs::Index pairs = afs::Index(leaves) * (leaves + 1) / 2;
    require(leaves > 0 && precision.size() == pairs * pairs, "the precision has the wrong size");
    return {leaves, view(precision)};
}

py::tuple fit_graph(const LeastSquares& fitter, const std::vector<std::vector<int>>& parents,
                    const std::vector<double>& shares, const Array<double>& statistics,
                    double needed) {
    require(statistics.size() == fitter.pairs(), "each pair needs a statistic");
    const afs::graphs::Fit fit = fitter.fit(parents, shares, view(statistics), needed);
    return py::make_tuple(fit.chi_square, fit.shares, fit.lengths, copied(fit.predicted));
}

}  // namespace

PYBIND11_MODULE(_core, module) {
    module.def("carriers", &carriers);
    py::class_<Smc>(module, "Smc")
        .def(py::init(&make_smc))
        .def("advance", &advance)
        .def_property_readonly("has_ended", &Smc::has_ended);

    py::register_exception<afs::spectral::NotConverged>(module, "NotConverged");

    module.def("solve_on_grid",
               [](const py::tuple& fields, const afs::grid::Points& points,
                  const std::vector<afs::grid::Ages>& epochs, const py::function& check) {
                   const afs::Plan plan = read_plan(fields);
                   return run_interruptibly(check, {}, [&](const afs::Checkpoint& checkpoint) {
                       return afs::grid::solve(plan, points, epochs, checkpoint);
                   });
               });

    py::class_<LeastSquares>(module, "GraphFitter")
        .def(py::init(&least_squares))
        .def("fit", &fit_graph);

    using TwoLocus = afs::two_locus::Solver;
    py::class_<TwoLocus>(module, "TwoLocusSolver")
        .def(py::init())
        .def("work", &TwoLocus::work)
        .def("solve", [](TwoLocus& solver, const afs::Plan& plan, const Array<double>& rates,
                         int level, const py::function& check) {
            require(rates.size() > 0, "there must be a rate of recombination");
            return run_interruptibly(check, {}, [&](const afs::Checkpoint& checkpoint) {
                return solver.solve(plan, view(rates), level, checkpoint);
            });
        });

    py::class_<PoissonCounts>(module, "PoissonCounts")
        .def(py::init(&poisson_counts))
        .def("score", &poisson_score)
        .def("log_derivatives", &log_derivatives);

    py::class_<afs::Tape>(module, "Tape")
        .def(py::init(&read_tape))
        .def("replay", &replay)
        .def("holds_for", [](const afs::Tape& tape, const py::list& inputs) {
            return tape.holds_for(replay(tape, inputs, 0));
        });
    py::class_<afs::Replay>(module, "Replay")
        .def_readonly("directions", &afs::Replay::directions)
        .def_property_readonly("is_differentiable",
                               [](const afs::Replay& r) {
                                   return std::ranges::all_of(
                                       r.tangents, [](double t) { return std::isfinite(t); });
                               })
        .def("number", &number_at)
        .def("numbers", &numbers_at);
    py::class_<afs::Plan>(module, "Plan").def(py::init(&read_plan));

    module.def("replayed", &afs::replayed);

    py::class_<ScheduledPlan>(module, "SpectralSchedule")
        .def(py::init([](const afs::Plan& plan, const afs::Replay* replay, int level,
                         double max_seconds, double max_bytes) {
            return ScheduledPlan(replay ? afs::replayed(plan, *replay) : plan, level, max_seconds,
                                 max_bytes);
        }))
        .def_property_readonly("cost",
                               [](const ScheduledPlan& s) {
                                   return py::make_tuple(s.schedule.cost.seconds,
                                                         s.schedule.cost.bytes,
                                                         s.schedule.complete);
                               })
        .def_property_readonly("moment_steps",
                               [](const ScheduledPlan& s) { return s.schedule.moment_steps; })
        .def_property_readonly("implicit",
                               [](const ScheduledPlan& s) {
                                   std::vector<bool> flags;
                                   for (const auto& step : s.schedule.steps) {
                                       flags.push_back(!step.implicit_steps.empty());
                                   }
                                   return flags;
                               })
        .def("solve", &ScheduledPlan::solve);
}
