#include "model.hpp"

#include <stdexcept>

#include "text.hpp"

namespace ctilqr {

Inertia Inertia::placed(const Eigen::Isometry3d& pose) const {
  const Eigen::Vector3d p = pose.translation(), h = pose.linear() * moment;
  Inertia outer{mass, h + mass * p, pose.linear() * rotational * pose.linear().transpose()};
  // The parallel-axis theorem, from the inner origin.
  outer.rotational -= outer.moment * p.transpose() + p * h.transpose();
  outer.rotational.diagonal().array() += (outer.moment + h).dot(p);
  return outer;
}

Inertia& Inertia::operator+=(const Inertia& other) {
  mass += other.mass;
  moment += other.moment;
  rotational += other.rotational;
  return *this;
}

Index Model::find(const std::string& name) const {
  std::vector<std::string> names;
  for (const Joint& joint : joints) {
    if (joint.name == name) return static_cast<Index>(names.size());
    names.push_back(joint.name);
  }
  throw std::invalid_argument(
      text("joint ", quote(name), " is not among those that move by themselves in the description: ", quote(names)));
}

}  // namespace ctilqr
