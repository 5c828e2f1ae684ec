#include "model.hpp"

#include <stdexcept>

#include "text.hpp"

namespace ctilqr {

Inertia Inertia::placed(const Eigen::Matrix3d& R, const Eigen::Vector3d& p) const {
  const Eigen::Vector3d h = R * moment;
  const Eigen::Matrix3d half = R * rotational;
  Inertia outer{mass, h + mass * p};
  for (Index i = 0; i < 3; i++) {
    for (Index j = 0; j <= i; j++) {  // R I Rᵀ, and the parallel-axis theorem from the inner origin
      outer.rotational(i, j) = half.row(i).dot(R.row(j)) - outer.moment[i] * p[j] - p[i] * h[j];
      outer.rotational(j, i) = outer.rotational(i, j);
    }
  }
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
