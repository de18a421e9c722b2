// Arrays, and dense boxes of moments with their tangents.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "simd.hpp"

namespace afs::spectral {

using PerAxis = std::vector<double>;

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
};

// The last axis is contiguous.
using Shape = std::vector<Axis>;

Index size_of(const Shape& shape);
int axis_index(const Shape& shape, int id);
Index stride_of(const Shape& shape, int place);

// The moments, then a tangent for each direction. A tangent is empty until it is first used.
struct Fields : std::vector<Array> {
    explicit Fields(int directions) : vector(1 + directions) {}

    int directions() const { return int(size()) - 1; }
    Array& used(std::size_t field, Index length) {
        Array& array = (*this)[field];
        return array ? array : array = Array(length);
    }
};

struct Tensor {
    Shape shape;
    Fields fields;

    // Replaces the axis's values v by matrix * v.
    void transform(int id, const Matrix& matrix);
};

// Adds left (rows x inner) times right (inner x columns) to out. All are dense, by rows.
void add_product(const double* left, const double* right, double* out, Index rows, Index inner,
                 Index columns);

}  // namespace afs::spectral
