// Makes a Model of what urdfdom reads, by the rules of the planner's reader.
#include <urdf_parser/urdf_parser.h>

#include <stdexcept>

#include "model.hpp"
#include "text.hpp"

namespace ctilqr {
namespace {

// The size from which a limit stands for none, as Gazebo's 1e16 does.
constexpr double unbounded = 1e9;
// With more, Eigen's workspaces would no longer fit on the stack.
constexpr std::size_t most_bodies = 100;

Eigen::Vector3d vector_of(const urdf::Vector3& v) { return {v.x, v.y, v.z}; }

Eigen::Isometry3d frame_of(const urdf::Pose& pose) {
  const urdf::Rotation& r = pose.rotation;
  return Eigen::Translation3d(vector_of(pose.position)) * Eigen::Quaterniond(r.w, r.x, r.y, r.z).normalized();
}

Inertia inertia_of(const urdf::Inertial& in) {
  Inertia central{in.mass};
  central.rotational << in.ixx, in.ixy, in.ixz, in.ixy, in.iyy, in.iyz, in.ixz, in.iyz, in.izz;
  return central.placed(frame_of(in.origin));
}

// Exporters write zero, and Gazebo −1, for no limit.
double size(double written) {
  if (written > 0 && written < unbounded) return written;
  return infinity;
}

Joint limits_of(const urdf::Joint& given) {
  Joint joint{given.name, given.type == urdf::Joint::CONTINUOUS};
  if (const auto& limits = given.limits) {
    joint.velocity = size(limits->velocity);
    joint.effort = size(limits->effort);
    if (!joint.continuous && (limits->lower != 0 || limits->upper != 0)) {
      if (limits->lower > -unbounded) joint.lower = limits->lower;
      if (limits->upper < unbounded) joint.upper = limits->upper;
    }
  }
  return joint;
}

class Reader {
 public:
  Reader(const urdf::ModelInterface& description, const ModelOptions& options)
      : description_(description), model_{{}, {}, options} {}

  Model read() && {
    for (const auto& [name, joint] : description_.joints_) {
      if (joint->type == urdf::Joint::FLOATING || joint->type == urdf::Joint::PLANAR) {
        throw std::invalid_argument(text("joint ", quote(name), " is floating or planar; make it fixed"));
      }
      if (joint->type != urdf::Joint::FIXED && !mimics(*joint)) model_.joints.push_back(limits_of(*joint));
    }
    std::vector<Mount> left{{description_.getRoot().get(), -1, Eigen::Isometry3d::Identity()}};
    while (!left.empty()) {
      const Mount at = left.back();
      left.pop_back();
      if (const auto& inertial = at.link->inertial; at.body >= 0 && inertial && inertial->mass > 0) {
        model_.bodies[at.body].inertia += inertia_of(*inertial).placed(at.pose);
      }
      for (const auto& joint : at.link->child_joints) left.push_back(cross(*joint, at));
    }
    return std::move(model_);
  }

 private:
  // Where a link is on a body.
  struct Mount {
    const urdf::Link* link;
    Index body;
    Eigen::Isometry3d pose;
  };

  [[nodiscard]] bool mimics(const urdf::Joint& joint) const { return model_.options.mimic && joint.mimic; }

  // Returns the mount of a joint's child, which begins a new body if the joint moves.
  Mount cross(const urdf::Joint& joint, const Mount& parent) {
    const urdf::Link* child = description_.getLink(joint.child_link_name).get();
    const Eigen::Isometry3d origin = parent.pose * frame_of(joint.parent_to_joint_origin_transform);
    if (joint.type == urdf::Joint::FIXED) return {child, parent.body, origin};
    if (!(vector_of(joint.axis).norm() > 0)) {
      throw std::invalid_argument(text("joint ", quote(joint.name), " has an axis of zero"));
    }
    if (model_.bodies.size() == most_bodies) {
      throw std::invalid_argument(text("the description has more than ", most_bodies, " moving joints"));
    }
    const Eigen::Isometry3d axes = frame_about(vector_of(joint.axis).normalized());
    Body body;
    body.parent = parent.body;
    body.rest = origin * axes;
    body.slides = joint.type == urdf::Joint::PRISMATIC;
    if (joint.dynamics) {
      body.damping = joint.dynamics->damping;
      body.friction = joint.dynamics->friction;
    }
    couple(joint, body);
    model_.bodies.push_back(body);
    return {child, static_cast<Index>(model_.bodies.size()) - 1, axes.inverse()};
  }

  static Eigen::Isometry3d frame_about(const Eigen::Vector3d& z) {
    Eigen::Isometry3d axes = Eigen::Isometry3d::Identity();
    axes.linear() << z.unitOrthogonal(), z.cross(z.unitOrthogonal()), z;
    return axes;
  }

  // Follows a chain of mimic joints to the one that moves a body.
  void couple(const urdf::Joint& joint, Body& body) {
    const urdf::Joint* leader = &joint;
    for (std::size_t steps = 0; mimics(*leader); steps++) {
      const urdf::JointMimic& mimic = *leader->mimic;
      body.offset += body.gear * mimic.offset;
      body.gear *= mimic.multiplier;
      leader = description_.getJoint(mimic.joint_name).get();
      if (leader == nullptr || steps == most_bodies) {
        throw std::invalid_argument(text("joint ", quote(joint.name), " mimics one that is not declared, or itself"));
      }
    }
    if (leader->type == urdf::Joint::FIXED) body.gear = 0;
    if (body.gear == 0) return;
    body.joint = model_.find(leader->name);
    if (leader != &joint) narrow(model_.joints[body.joint], limits_of(joint), body);
  }

  // Narrows a joint's limits so that its mimic keeps to its own.
  static void narrow(Joint& leader, const Joint& own, const Body& body) {
    leader.velocity = min(leader.velocity, own.velocity / std::abs(body.gear));
    const double from = (own.lower - body.offset) / body.gear, to = (own.upper - body.offset) / body.gear;
    const double lower = max(leader.lower, min(from, to)), upper = min(leader.upper, max(from, to));
    if (lower < upper) {
      leader.lower = lower;
      leader.upper = upper;
    }
    // A full turn of the leader must bring its mimic back too.
    leader.continuous &= !body.slides && body.gear == std::round(body.gear) && std::isinf(from) && std::isinf(to);
  }

  const urdf::ModelInterface& description_;
  Model model_;
};

}  // namespace

Model read_urdf(const std::string& xml, const ModelOptions& options) {
  const urdf::ModelInterfaceSharedPtr description = urdf::parseURDF(xml);
  if (!description) throw std::invalid_argument("the description is not valid URDF; urdfdom has logged why");
  return Reader(*description, options).read();
}

}  // namespace ctilqr
