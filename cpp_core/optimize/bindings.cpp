// The one file here that knows Python. It checks the size of every array that it is given.
// afs/_optimize.pyi describes the module.
#include <pybind11/stl.h>

#include "arrays.hpp"
#include "optimize/quadratic.hpp"

using namespace afs;
using namespace afs::optimize;
using namespace afs::python;

namespace {

using Doubles = Array<double>;

View sized(const Doubles& array, std::size_t size) {
    require(std::size_t(array.size()) == size, "an array does not match the coordinates");
    return view(array);
}

Constraints constraints(const Coordinates& space, const Doubles& rows, const Doubles& offsets) {
    return {sized(rows, offsets.size() * space.size()), view(offsets)};
}

// Applies a function of one coordinate along the last axis of an array.
template <double (Coordinate::*Function)(double) const>
Doubles each(const Coordinates& space, const Doubles& array) {
    require(array.ndim() > 0 && array.shape(array.ndim() - 1) == std::ssize(space),
            "an array does not match the coordinates");
    Doubles result(std::vector<Index>(array.shape(), array.shape() + array.ndim()));
    for (Index i = 0; i < array.size(); ++i) {
        result.mutable_data()[i] = (space[i % space.size()].*Function)(array.data()[i]);
    }
    return result;
}

Coordinates make_coordinates(const Array<bool>& logs, const Doubles& scales, const Doubles& lowest,
                             const Doubles& highest) {
    Coordinates space;
    for (Index i = 0; i < logs.size(); ++i) {
        space.emplace_back(logs.at(i), scales.at(i), lowest.at(i), highest.at(i));
    }
    return space;
}

Quadratic make_quadratic(const Coordinates& space, const Doubles& numbers, const Doubles& score,
                         const Doubles& curvatures, const Doubles& axes, const Doubles& rows,
                         const Doubles& offsets) {
    const std::size_t n = space.size();
    return {space,
            sized(numbers, n),
            sized(score, n),
            sized(curvatures, n),
            sized(axes, n * n),
            constraints(space, rows, offsets)};
}

py::tuple linearized(const Doubles& gaps, const Doubles& gradients, const Doubles& margins,
                     const Doubles& numbers) {
    auto [rows, offsets] = linearize(view(gaps), sized(gradients, gaps.size() * numbers.size()),
                                     sized(margins, gaps.size()), view(numbers));
    return py::make_tuple(copied(rows, {std::ssize(offsets), numbers.size()}), copied(offsets));
}

}  // namespace

PYBIND11_MODULE(_optimize, module) {
    py::class_<Coordinates>(module, "Coordinates")
        .def(py::init(&make_coordinates))
        .def("encode", &each<&Coordinate::encode>)
        .def("decode", &each<&Coordinate::decode>)
        .def("slopes", &each<&Coordinate::slope>);

    module.def("on_step", [](const Coordinates& space, const Doubles& numbers, const Doubles& rows,
                             const Doubles& offsets) {
        auto limits =
            constraints(space, rows, offsets).on_step(space, sized(numbers, space.size()));
        return py::make_tuple(copied(limits.rows, {offsets.size(), numbers.size()}),
                              copied(limits.least));
    });
    module.def("nearest", [](const Coordinates& space, const Doubles& numbers, const Doubles& rows,
                             const Doubles& offsets) {
        return copied(
            constraints(space, rows, offsets).nearest(space, sized(numbers, space.size())));
    });
    module.def("maximize_quadratic", [](const Doubles& inverse, const Doubles& gradient,
                                        const Doubles& rows, const Doubles& least) {
        const View all = sized(rows, least.size() * gradient.size());
        const Inequalities limits{{all.begin(), all.end()},
                                  {least.data(), least.data() + least.size()}};
        const View square = sized(inverse, gradient.size() * gradient.size());
        return copied(maximize_quadratic(square, view(gradient), limits));
    });

    module.def("linearized", &linearized);
    module.def(
        "update_secant", [](py::array_t<double, py::array::c_style> secant, const Doubles& step,
                            const Doubles& wanted, const Doubles& change) {
            const std::size_t n = step.size();
            require(std::size_t(secant.size()) == n * n, "the secant does not match the step");
            return update_secant({secant.mutable_data(), n * n}, view(step), sized(wanted, n),
                                 sized(change, n));
        });

    py::class_<Quadratic>(module, "Quadratic")
        .def(py::init(&make_quadratic))
        .def_property_readonly("position", [](const Quadratic& q) { return copied(q.position()); })
        .def("step", [](const Quadratic& q, double damping) { return copied(q.step(damping)); })
        .def("corrected_step",
             [](const Quadratic& q, double damping, const Doubles& correction) {
                 return copied(q.step(damping, sized(correction, q.position().size())));
             })
        .def("gain", [](const Quadratic& q,
                        const Doubles& step) { return q.gain(sized(step, q.position().size())); })
        .def("step_within", [](const Quadratic& q, double radius, double least_damping) {
            const auto [step, damping] = q.step_within(radius, least_damping);
            return py::make_tuple(copied(step), damping);
        });
}
