// Scalars, vectors and times. Nothing here allocates once it has its size.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <cstdint>
#include <limits>

namespace ctilqr {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
// Only stored vectors and their segments may be passed as these. An expression would be copied to the heap.
using In = Eigen::Ref<const Vector>;
using Out = Eigen::Ref<Vector>;

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double turn = 2 * M_PI;

// Nanoseconds on the controller's clock.
using Time = std::int64_t;
// Before any time, and still safe to subtract.
constexpr Time never = std::numeric_limits<Time>::min() / 2;
// A time, in seconds, by which any plan or ramp has ended.
constexpr double forever = 1e9;

inline double seconds(Time duration) {
  const Time whole = duration / 1000000000, rest = duration % 1000000000;
  return static_cast<double>(whole) + static_cast<double>(rest) / 1e9;
}

// Unlike the standard library's, these keep a NaN, so that it is caught at the output and never becomes a limit.
inline double min(double a, double b) { return a < b || std::isnan(a) ? a : b; }
inline double max(double a, double b) { return a > b || std::isnan(a) ? a : b; }
inline double clamp(double v, double bound) { return max(-bound, min(v, bound)); }

struct Largest {
  double size = 0;
  Index index = 0;
};

// Returns the largest magnitude in v, and where that is.
template <class Entries>
Largest largest(const Entries& v) {
  Largest most;
  for (Index i = 0; i < v.size(); i++) {
    if (std::abs(v(i)) > most.size) most = {std::abs(v(i)), i};
  }
  return most;
}

// Inverts matrices of one order, by Gauss-Jordan elimination with partial pivoting. At these sizes Eigen's blocked
// solvers take several times as long.
class Inverter {
 public:
  explicit Inverter(Index order) : rows_(order, 2 * order) {}

  // The result is zero if there is no inverse.
  void invert(const Matrix& a, Matrix& inverse) {
    const Index n = a.rows();
    rows_ << a, Matrix::Identity(n, n);
    for (Index k = 0; k < n; k++) {
      if (const Index below = largest(rows_.col(k).tail(n - k)).index; below > 0)
        rows_.row(k).swap(rows_.row(k + below));
      rows_.row(k) *= 1 / rows_(k, k);
      for (Index i = 0; i < n; i++) {
        if (const double factor = rows_(i, k); i != k) rows_.row(i) -= factor * rows_.row(k);
      }
    }
    inverse = rows_.rightCols(n);
    if (!inverse.allFinite()) inverse.setZero();
  }

 private:
  Matrix rows_;  // [a | I], and in the end [I | a⁻¹]
};

}  // namespace ctilqr
