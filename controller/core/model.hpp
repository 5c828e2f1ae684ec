// What the controller knows of its robot apart from any policy: a tree of rigid bodies, and the joints' limits.
#pragma once

#include <Eigen/Geometry>
#include <string>
#include <vector>

#include "math.hpp"

namespace ctilqr {

// A joint that moves and mimics no other. Limits are infinite where there are none.
struct Joint {
  std::string name;
  bool continuous = false;  // angles compare modulo 2π
  double lower = -infinity, upper = infinity, velocity = infinity, effort = infinity;
};

// A spatial inertia about the origin of some frame.
struct Inertia {
  double mass = 0;
  Eigen::Vector3d moment = Eigen::Vector3d::Zero();  // the mass times its centre
  Eigen::Matrix3d rotational = Eigen::Matrix3d::Zero();

  // Returns this inertia, which is in the frame with the axes R at p, in the outer frame.
  [[nodiscard]] Inertia placed(const Eigen::Matrix3d& R, const Eigen::Vector3d& p) const;
  [[nodiscard]] Inertia placed(const Eigen::Isometry3d& pose) const {
    return placed(pose.linear(), pose.translation());
  }
  Inertia& operator+=(const Inertia& other);
};

// What one moving joint carries, with the links on fixed joints welded to it. Its z axis is the joint's axis.
struct Body {
  Index parent = -1;                                       // −1 for the base
  Eigen::Isometry3d rest = Eigen::Isometry3d::Identity();  // in the parent's frame
  bool slides = false;
  // It moves by gear·q[joint] + offset. Those are 1 and 0, except on a mimic joint.
  Index joint = 0;
  double gear = 1, offset = 0;
  Inertia inertia;
  double damping = 0, friction = 0;
};

// As the planner's model.* parameters of the same names.
struct ModelOptions {
  double gravity = 9.81;
  double friction_velocity = 0;  // zero leaves Coulomb friction out
  bool mimic = true;
};

struct Model {
  std::vector<Joint> joints;
  std::vector<Body> bodies;  // parents before children
  ModelOptions options;

  // Returns the index of a joint, or throws std::invalid_argument.
  [[nodiscard]] Index find(const std::string& name) const;
};

// Reads a URDF document, or throws std::invalid_argument.
Model read_urdf(const std::string& xml, const ModelOptions& options);

}  // namespace ctilqr
