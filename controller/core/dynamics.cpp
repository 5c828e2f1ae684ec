#include "dynamics.hpp"

#include <algorithm>

namespace ctilqr {

Dynamics::Dynamics(const Model& model, std::vector<Index> moving)
    : model_(&model),
      moving_(std::move(moving)),
      q_(model.joints.size()),
      placed_(Vector::Constant(q_.size(), not_a_number)),
      states_(model.bodies.size()) {
  base_.a.linear.z() = model.options.gravity;
  for (Index joint = 0; joint < q_.size(); joint++) stand(joint, 0);
  for (std::size_t i = 0; i < states_.size(); i++) {
    const auto found = std::find(moving_.begin(), moving_.end(), model.bodies[i].joint);
    if (found != moving_.end()) states_[i].column = found - moving_.begin();
  }
}

void Dynamics::stand(Index joint, double position) {
  q_[joint] = max(model_->joints[joint].lower, min(position, model_->joints[joint].upper));
}

Dynamics::Spatial Dynamics::times(const Inertia& inertia, const Spatial& motion) {
  return {inertia.rotational * motion.angular + inertia.moment.cross(motion.linear),
          inertia.mass * motion.linear - inertia.moment.cross(motion.angular)};
}

// Sets each body's pose, S and inertia. A control cycle asks for the same pose several times.
void Dynamics::place(const In& q) {
  for (Index j = 0; j < q.size(); j++) q_[moving_[j]] = q[j];
  if (q_ == placed_) return;
  placed_ = q_;
  for (std::size_t i = 0; i < states_.size(); i++) {
    const Body& body = model_->bodies[i];
    State& s = states_[i];
    const State& p = body.parent < 0 ? base_ : states_[body.parent];
    const auto axis = [&](Index k) -> Eigen::Vector3d { return p.axes * body.rest.matrix().col(k).head<3>(); };
    const Eigen::Vector3d x = axis(0), y = axis(1), z = axis(2);
    const double travel = body.gear * q_[body.joint] + body.offset;
    if (body.parent >= 0) s.origin = p.origin + axis(3) + (body.slides ? travel : 0) * z;
    if (body.slides) {
      s.axes << x, y, z;
      s.S.linear = body.gear * z;
    } else {
      const double sin = std::sin(travel), cos = std::cos(travel);
      s.axes << cos * x + sin * y, cos * y - sin * x, z;
      s.S = {body.gear * z, s.origin.cross(body.gear * z)};
    }
    s.inertia = body.inertia.placed(s.axes, s.origin);
  }
}

// Returns a body's resistance to the velocity of the joint that moves it, as that joint feels it.
double Dynamics::drag(const Body& body, double velocity) const {
  const double speed = body.gear * velocity, smoothing = model_->options.friction_velocity;
  const double dry = body.friction != 0 && smoothing > 0 ? body.friction * std::tanh(speed / smoothing) : 0;
  return body.gear * (body.damping * speed + dry);
}

void Dynamics::inverse(const In& q, const In& v, const In& a, Vector& tau) {
  place(q);
  for (std::size_t i = 0; i < states_.size(); i++) {
    State& s = states_[i];
    const Index parent = model_->bodies[i].parent;
    const State& p = parent < 0 ? base_ : states_[parent];
    const double qd = s.column < 0 ? 0 : v[s.column], qdd = s.column < 0 ? 0 : a[s.column];
    s.v = {p.v.angular + qd * s.S.angular, p.v.linear + qd * s.S.linear};
    s.a = {p.a.angular + qd * p.v.angular.cross(s.S.angular) + qdd * s.S.angular,
           p.a.linear + qd * (p.v.angular.cross(s.S.linear) + p.v.linear.cross(s.S.angular)) + qdd * s.S.linear};
    const Spatial momentum = times(s.inertia, s.v);
    s.force = times(s.inertia, s.a);
    s.force.angular += s.v.angular.cross(momentum.angular) + s.v.linear.cross(momentum.linear);
    s.force.linear += s.v.angular.cross(momentum.linear);
  }
  tau.setZero();
  for (std::size_t i = states_.size(); i-- > 0;) {
    const Body& body = model_->bodies[i];
    const State& s = states_[i];
    if (s.column >= 0) tau[s.column] += s.S.dot(s.force) + drag(body, v[s.column]);
    if (body.parent >= 0) {
      states_[body.parent].force.angular += s.force.angular;
      states_[body.parent].force.linear += s.force.linear;
    }
  }
}

void Dynamics::mass(const In& q, Matrix& M) {
  place(q);
  M.setZero();
  for (State& s : states_) s.composite = s.inertia;
  for (std::size_t i = states_.size(); i-- > 0;) {
    const State& s = states_[i];
    const Index parent = model_->bodies[i].parent;
    if (parent >= 0) states_[parent].composite += s.composite;
    if (s.column < 0) continue;
    const Spatial force = times(s.composite, s.S);
    M(s.column, s.column) += s.S.dot(force);
    for (Index above = parent; above >= 0; above = model_->bodies[above].parent) {
      if (const State& p = states_[above]; p.column >= 0) {
        const double coupling = p.S.dot(force);
        M(s.column, p.column) += coupling;
        M(p.column, s.column) += coupling;
      }
    }
  }
}

}  // namespace ctilqr
