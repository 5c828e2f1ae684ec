// The equation of motion M(q) a + c(q, v) = τ, by the recursive Newton-Euler and composite-rigid-body algorithms.
#pragma once

#include "model.hpp"

namespace ctilqr {

// The dynamics of some of a model's joints, with the others at rest. Only the constructor allocates.
//
// All quantities are in one inertial frame, so none is transformed between bodies. Its origin is where the first body
// of each branch is, which keeps lever arms short on a long rail.
class Dynamics {
 public:
  // moving has the model's index of each joint that the methods take.
  Dynamics(const Model& model, std::vector<Index> moving);

  // Says where one of the model's other joints stands. Until then it is as near to zero as its limits allow.
  void stand(Index joint, double position);
  // Writes τ.
  void inverse(const In& q, const In& v, const In& a, Vector& tau);
  // Writes M(q).
  void mass(const In& q, Matrix& M);

 private:
  // A motion or a force at the origin, in Featherstone's notation (Rigid Body Dynamics Algorithms, 2008).
  struct Spatial {
    Eigen::Vector3d angular = Eigen::Vector3d::Zero(), linear = Eigen::Vector3d::Zero();
    [[nodiscard]] double dot(const Spatial& other) const {
      return angular.dot(other.angular) + linear.dot(other.linear);
    }
  };

  struct State {
    Index column = -1;  // of its joint among the moving ones; −1 if that stands
    Eigen::Matrix3d axes = Eigen::Matrix3d::Identity();
    Eigen::Vector3d origin = Eigen::Vector3d::Zero();
    Spatial S;  // motion per unit of joint velocity
    Spatial v, a, force;
    Inertia inertia, composite;
  };

  static Spatial times(const Inertia& inertia, const Spatial& motion);
  void place(const In& q);
  [[nodiscard]] double drag(const Body& body, double velocity) const;

  const Model* model_;
  std::vector<Index> moving_;
  Vector q_, placed_;  // of all the model's joints; and as the states have them
  std::vector<State> states_;
  State base_;  // at rest, but accelerating upwards in place of gravity
};

}  // namespace ctilqr
