// The one file that knows Python: it reads afs's tuples and returns arrays.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <chrono>
#include <memory>
#include <stdexcept>

#include "genealogy/carriers.hpp"
#include "grid/solver.hpp"
#include "plan.hpp"
#include "spectral/block_solver.hpp"
#include "spectral/solver.hpp"

namespace py = pybind11;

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

  private:
    afs::Number number(py::handle item) const {
        afs::Number number{item.cast<double>(), std::vector<double>(directions_)};
        if (directions_ > 0 && py::hasattr(item, "gradient")) {
            const py::array_t<double> gradient(item.attr("gradient"));
            if (gradient.size() != directions_) {
                throw std::invalid_argument("a gradient does not match the plan's directions");
            }
            for (int d = 0; d < directions_; ++d) number.tangent[d] = gradient.at(d);
        }
        return number;
    }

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
py::array_t<double> run_interruptibly(const py::function& check, const Solve& solve) {
    using Clock = std::chrono::steady_clock;
    const afs::Checkpoint checkpoint = [&check, last = Clock::now()]() mutable {
        if (Clock::now() - last < std::chrono::milliseconds(50)) return;
        last = Clock::now();
        py::gil_scoped_acquire lock;
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        check();
    };
    std::vector<double> values;
    {
        py::gil_scoped_release unlock;
        values = solve(checkpoint);
    }
    auto held = std::make_unique<std::vector<double>>(std::move(values));
    const py::capsule owner(held.get(),
                            [](void* p) { delete static_cast<std::vector<double>*>(p); });
    const std::vector<double>& owned = *held.release();
    return py::array_t<double>(py::ssize_t(owned.size()), owned.data(), owner);
}

struct ScheduledPlan {
    ScheduledPlan(const py::tuple& fields, int level, double max_seconds, double max_bytes)
        : plan(read_plan(fields)),
          schedule(afs::spectral::make_schedule(plan, level, {max_seconds, max_bytes})) {}

    afs::Plan plan;
    afs::spectral::Schedule schedule;
};

template <typename T>
using Column = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <typename T>
std::span<const T> span_of(const Column<T>& column) {
    return {column.data(), std::size_t(column.size())};
}

py::array_t<std::int8_t> carriers(const py::object& forest, const Column<std::int64_t>& mutated,
                                  const Column<double>& positions) {
    const Column<double> left(forest.attr("left")), right(forest.attr("right"));
    const Column<std::int64_t> child(forest.attr("child")), first(forest.attr("first_below")),
        count(forest.attr("count_below"));
    const afs::genealogy::Edges edges{span_of(left), span_of(right), span_of(child), span_of(first),
                                      span_of(count)};
    const auto copies = forest.attr("copies").cast<py::ssize_t>();
    py::array_t<std::int8_t> carried({mutated.size(), copies});
    std::fill_n(carried.mutable_data(), carried.size(), 0);
    for (py::ssize_t row = 0; row < mutated.size(); ++row) {
        afs::genealogy::mark_carriers(edges, mutated.at(row), positions.at(row),
                                      {carried.mutable_data(row), std::size_t(copies)});
    }
    return carried;
}

}  // namespace

PYBIND11_MODULE(_core, module) {
    module.def("carriers", &carriers);

    py::register_exception<afs::spectral::NotConverged>(module, "NotConverged");

    module.def("solve_on_grid",
               [](const py::tuple& fields, const afs::grid::Points& points,
                  const std::vector<afs::grid::Ages>& epochs, const py::function& check) {
                   const afs::Plan plan = read_plan(fields);
                   return run_interruptibly(check, [&](const afs::Checkpoint& checkpoint) {
                       return afs::grid::solve(plan, points, epochs, checkpoint);
                   });
               });

    py::class_<ScheduledPlan>(module, "SpectralSchedule")
        .def(py::init<const py::tuple&, int, double, double>())
        .def_property_readonly("seconds",
                               [](const ScheduledPlan& s) { return s.schedule.cost.seconds; })
        .def_property_readonly("bytes",
                               [](const ScheduledPlan& s) { return s.schedule.cost.bytes; })
        .def_property_readonly("complete",
                               [](const ScheduledPlan& s) { return s.schedule.complete; })
        .def_property_readonly("moment_steps",
                               [](const ScheduledPlan& s) { return s.schedule.moment_steps; })
        .def("solve", [](const ScheduledPlan& s, const py::function& check) {
            return run_interruptibly(check, [&](const afs::Checkpoint& checkpoint) {
                return afs::spectral::solve(s.plan, s.schedule, checkpoint);
            });
        });
}
