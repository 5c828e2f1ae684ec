#include "robot.hpp"

#include <algorithm>
#include <stdexcept>

#include "text.hpp"

namespace ctilqr {
namespace {

// Returns sin(rate·k + phase) for each k: numbers of no special kind.
Vector generic(Index size, double rate, double phase) {
  return Vector::NullaryExpr(size, [=](Index k) { return std::sin(rate * static_cast<double>(k) + phase); });
}

// Returns the first joint that could accelerate with no force, or −1. It eliminates in M.
Index first_without_inertia(Matrix M) {
  const double noise = 1e-13 * M.diagonal().maxCoeff();
  for (Index j = 0; j < M.rows(); j++) {
    if (!(M(j, j) > noise)) return j;
    M -= (M.col(j) * M.row(j) / M(j, j)).eval();
  }
  return -1;
}

}  // namespace

Robot::Robot(const Model& model, const std::vector<Index>& joints, Index driven)
    : J(static_cast<Index>(joints.size())),
      m(driven),
      dynamics(model, joints),
      lower(J),
      upper(J),
      speed(J),
      effort_limit(m),
      mass(Matrix::Zero(m, m)),
      response(mass),
      gravity(Vector::Zero(m)),
      all_(Matrix::Zero(J, J)),
      all_inverse_(all_),
      a_(Vector::Zero(J)),
      tau_(a_),
      zero_(a_),
      small_(m),
      large_(J) {
  for (Index j = 0; j < J; j++) {
    const Joint& joint = model.joints[joints[j]];
    lower[j] = joint.lower;
    upper[j] = joint.upper;
    speed[j] = joint.velocity;
    if (j < m) effort_limit[j] = joint.effort;
    continuous.push_back(joint.continuous);
    free.push_back(!arm() && j < m && cyclic(j));
  }
  dynamics.mass(generic(J, 1, 1), all_);
  if (const Index j = first_without_inertia(all_); j >= 0) {
    throw std::invalid_argument(text("joint ", quote(model.joints[joints[j]].name),
                                     " has no inertia of its own: the links that it moves need an <inertial>"));
  }
}

// Says whether moving joint j leaves the dynamics as they are. They are analytic, so one motion is as good as all.
bool Robot::cyclic(Index j) {
  Vector q = generic(J, 1, 1), here(J), there(J);
  const Vector v = generic(J, 2, 1 + M_PI / 2), a = generic(J, 3, 2);
  dynamics.inverse(q, v, a, here);
  q[j]++;
  dynamics.inverse(q, v, a, there);
  // A rail that a rounded angle tilts a little still counts.
  return (here - there).norm() <= 1e-3 * here.norm();
}

void Robot::learn(const Policy& p) {
  std::copy(p.continuous.begin(), p.continuous.end(), continuous.begin());
  std::copy(p.effort_limit.begin(), p.effort_limit.end(), effort_limit.data());
}

void Robot::locate(const In& q) {
  dynamics.mass(q, all_);
  large_.invert(all_, all_inverse_);
  response = all_inverse_.topLeftCorner(m, m);
  if (arm() && !response.isZero(0)) {
    mass = all_;
  } else {
    small_.invert(response, mass);
  }
  gravity.setZero();
  add_effort(gravity, 1, q, zero_, zero_);
}

void Robot::add_effort(Vector& u, double scale, const In& q, const In& v, const In& a) {
  dynamics.inverse(q, v, a, tau_);
  u += scale * tau_.head(m);
}

void Robot::effort(const Vector& x, const Vector& a, Vector& u) {
  u.setZero();
  if (arm()) {
    add_effort(u, 1, x.head(J), x.tail(J), a);
    return;
  }
  // The passive joints give way, and so pass on only a part of the forces on them.
  dynamics.inverse(x.head(J), x.tail(J), zero_, tau_);
  a_ = a + all_inverse_.lazyProduct(tau_);
  push(u, 1, a_);
}

// An arm's other joints give up the share of their effort that would have gone with the cut, so that only the joint
// at its limit loses acceleration. A plain cut would fling a light joint that is coupled to it.
void Robot::saturate(Vector& u) const {
  constexpr int sweeps = 8;  // for several joints at their limits
  bool cut = arm();
  for (int sweep = 0; cut && sweep < sweeps; sweep++) {
    cut = false;
    for (Index i = 0; i < m; i++) {
      if (const double excess = u[i] - clamp(u[i], effort_limit[i]); excess != 0 && mass(i, i) > 0) {
        u += -excess / mass(i, i) * mass.row(i).transpose();
        cut = true;
      }
    }
  }
  for (Index i = 0; i < m; i++) u[i] = clamp(u[i], effort_limit[i]);
}

}  // namespace ctilqr
