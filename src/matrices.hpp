// Names for the kinds of numbers that the kernels pass around.
#pragma once

#include <Eigen/Core>

namespace alirod {

template <int Rows, int Columns = Rows>
using Matrix = Eigen::Matrix<double, Rows, Columns>;

template <int Size>
using Vector = Matrix<Size, 1>;

inline double square(double value) { return value * value; }

// Summed from left to right. Eigen's own order depends on the processor, and a stored flight must repeat to the bit.
inline double dot(const Vector<3>& a, const Vector<3>& b) { return a.x() * b.x() + a.y() * b.y() + a.z() * b.z(); }

}  // namespace alirod
