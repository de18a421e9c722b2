// NumPy arrays to and from C++, for the bindings.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <memory>
#include <span>
#include <stdexcept>
#include <vector>

#include "simd.hpp"

namespace afs::python {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// Lets other threads run while the work is done.
template <class Work>
auto unlocked(const Work& work) {
    const py::gil_scoped_release release;
    return work();
}

inline void require(bool condition, const char* problem) {
    if (!condition) throw std::invalid_argument(problem);
}

template <class T>
std::span<const T> view(const Array<T>& array) {
    return {array.data(), std::size_t(array.size())};
}

inline void require_below(std::span<const Index> values, Index end) {
    const auto inside = [=](Index value) { return 0 <= value && value < end; };
    require(std::all_of(values.begin(), values.end(), inside), "an index is out of range");
}

// An array that takes over the memory of `values`. It is flat unless `shape` is given.
template <class T>
py::array release(std::vector<T>& values, std::vector<Index> shape = {}) {
    if (shape.empty()) shape = {std::ssize(values)};
    auto held = std::make_unique<std::vector<T>>(std::move(values));
    const py::capsule owner(held.get(), [](void* p) { delete static_cast<std::vector<T>*>(p); });
    return py::array_t<T>(shape, held.release()->data(), owner);
}

// For a short array a copy is quicker.
template <class T>
py::array_t<T> copied(const std::vector<T>& values, std::vector<Index> shape = {}) {
    if (shape.empty()) shape = {std::ssize(values)};
    py::array_t<T> array(std::move(shape));
    std::ranges::copy(values, array.mutable_data());
    return array;
}

}  // namespace afs::python
