// Measures how fast a gain K = [Kq Kv] (m×2J) is on a robot whose accelerations per effort are B (J×m), and lowers
// one that is too fast.
#pragma once

#include "math.hpp"

namespace ctilqr {

class Softener {
 public:
  Softener(Index J, Index m) : J_(J), a_(Matrix::Zero(m, m)), b_(a_), gain_(Matrix::Zero(m, 2 * J)), inverter_(m) {}

  // Returns the speed, in rad/s, of the fastest loop that K closes.
  double rate(const Matrix& K, const Matrix& B) {
    const double damping = radius(K.rightCols(J_), B), stiffness = radius(K.leftCols(J_), B);
    return max(damping, std::sqrt(stiffness));
  }

  // Returns the mean eigenvalue of Kv B, in rad/s.
  [[nodiscard]] double mean_damping(const Matrix& K, const Matrix& B) const {
    return K.rightCols(J_).cwiseProduct(B.transpose()).sum() / static_cast<double>(K.rows());
  }

  // Lowers K by applying it to the state that the effort itself will bring about,
  //
  //     v' = v + h B u,   q' = q + 4h v'
  //
  // and solving for u. However large K is, the result tends to a critically damped loop with the rate 1/h.
  void soften(Matrix& K, const Matrix& B, double h) {
    gain_ = K;
    gain_.rightCols(J_) += 4 * h * K.leftCols(J_);
    a_ = h * gain_.rightCols(J_).lazyProduct(B);
    a_.diagonal().array() += 1;
    inverter_.invert(a_, b_);
    K = b_.lazyProduct(gain_);
  }

 private:
  // Bounds the spectral radius of A = half·B from above, if its eigenvalues are real, by (tr A⁸)^⅛.
  double radius(const Eigen::Ref<const Matrix>& half, const Matrix& B) {
    a_ = half.lazyProduct(B);
    b_ = a_.lazyProduct(a_);
    a_ = b_.lazyProduct(b_);
    return std::sqrt(std::sqrt(std::sqrt(std::abs(a_.cwiseProduct(a_.transpose()).sum()))));
  }

  Index J_;
  Matrix a_, b_, gain_;
  Inverter inverter_;
};

}  // namespace ctilqr
