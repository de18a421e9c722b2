// The moments of the joint density, an axis for each population, with their tangents.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "simd.hpp"

namespace afs::spectral {

constexpr int kMaxAxes = 8;
using PerAxis = std::array<double, kMaxAxes>;

// Zeroed doubles that start on a vector boundary, with readable zeros just beyond both ends.
class Array {
  public:
    Array() = default;
    explicit Array(Index size);
    static Array uninitialized(Index size);

    double* data() const { return data_; }
    double& operator[](Index place) const { return data_[place]; }
    explicit operator bool() const { return storage_ != nullptr; }

  private:
    std::unique_ptr<double[]> storage_;
    double* data_ = nullptr;
};

struct Matrix {
    Matrix(Index rows, Index columns) : rows(rows), columns(columns), values(rows * columns) {}
    double& operator()(Index row, Index column) { return values[row * columns + column]; }
    double operator()(Index row, Index column) const { return values[row * columns + column]; }

    Index rows, columns;
    std::vector<double> values;
};

struct Axis {
    int id = 0;
    Index extent = 0;  // the degree plus one

    bool operator==(const Axis&) const = default;
};

// The last axis is contiguous.
using Shape = std::vector<Axis>;

Index size_of(const Shape& shape);
int place_of(const Shape& shape, int id);
Index stride_of(const Shape& shape, int place);

// Calls visit(offset, index) for each line along the last axis; index covers the other axes.
template <class Visit>
AFS_INLINE void for_each_line(const Shape& shape, const Visit& visit) {
    Index index[2 * kMaxAxes] = {};  // a mixture can briefly hold more axes than an epoch
    const Index size = size_of(shape), length = shape.back().extent;
    for (Index offset = 0; offset < size; offset += length) {
        visit(offset, static_cast<const Index*>(index));
        for (int i = int(shape.size()) - 2; i >= 0 && ++index[i] == shape[i].extent; --i) {
            index[i] = 0;
        }
    }
}

struct Tensor {
    Shape shape;
    // The moments, then a tangent for each direction. A tangent is empty until it is first used.
    std::vector<Array> fields;

    int directions() const { return int(fields.size()) - 1; }
    Array& tangent(int direction);

    // Reorders, pads with zeros and truncates. An axis left out is integrated over, and so keeps
    // its index 0.
    void rearrange(const Shape& target);
    // Replaces the axis's values v by matrix * v.
    void transform(int id, const Matrix& matrix);
};

// Adds left (rows x inner) times right (inner x columns) to out. All are dense, by rows.
void add_product(const double* left, const double* right, double* out, Index rows, Index inner,
                 Index columns);

}  // namespace afs::spectral
