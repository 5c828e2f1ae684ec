// What the control law knows of the machine: its limits, and its dynamics near one pose.
#pragma once

#include "dynamics.hpp"
#include "policy.hpp"

namespace ctilqr {

// The state has J joints. The first m are driven, so effort i acts on joint i.
class Robot {
 public:
  // joints has the model's index of each. Throws std::invalid_argument if one of them has no inertia.
  Robot(const Model& model, const std::vector<Index>& joints, Index driven);

  [[nodiscard]] bool arm() const { return m == J; }
  // Takes from a policy its effort limits, and which angles wrap.
  void learn(const Policy& p);
  // Evaluates the model at the positions q.
  void locate(const In& q);
  // Adds to u scale times the model's efforts for a motion of all the joints.
  void add_effort(Vector& u, double scale, const In& q, const In& v, const In& a);
  // Writes what gives the driven joints their entries of the accelerations a in state x.
  void effort(const Vector& x, const Vector& a, Vector& u);
  // Adds to u the effort for accelerating the driven joints by scale·a, where a has an entry for every joint.
  void push(Vector& u, double scale, const In& a) const { u += scale * mass.lazyProduct(a.head(m)); }
  // Brings the efforts u within their limits.
  void saturate(Vector& u) const;
  // Returns twice the kinetic energy of the driven joints, at the velocities v.
  [[nodiscard]] double energy(const In& v) const { return v.head(m).dot(mass.lazyProduct(v.head(m))); }

  Index J, m;
  Dynamics dynamics;
  std::vector<bool> continuous;
  // The driven joints of a robot that balances, whose positions say nothing of that balance: a cart's, but not an
  // elbow's.
  std::vector<bool> free;
  Vector lower, upper, speed;  // J limits
  Vector effort_limit;

  // At the pose last located:
  Matrix mass, response;  // m×m: efforts per acceleration, and the inverse
  Vector gravity;

 private:
  bool cyclic(Index j);

  Matrix all_, all_inverse_;  // J×J
  Vector a_, tau_, zero_;     // J
  Inverter small_, large_;
};

}  // namespace ctilqr
