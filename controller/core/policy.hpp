// A plan with its gains, and the terms of its control law. msgs/msg/Policy.msg defines both.
#pragma once

#include <string>
#include <vector>

#include "math.hpp"

namespace ctilqr {

// The fields of Policy.msg. The methods need a policy that has samples and is valid.
struct Policy {
  std::vector<std::string> joints, actuated;
  std::vector<double> time, position, velocity, effort, d, k, effort_limit;
  std::vector<bool> continuous;
  std::vector<double> hold_position, hold_effort, hold_gain;
  double handover_time = 0;
  std::vector<double> b, gravity;
  double max_deviation = 0;

  [[nodiscard]] double horizon() const { return time.back(); }
  [[nodiscard]] bool has_hold() const { return !hold_gain.empty(); }
  [[nodiscard]] bool holding(double t) const { return has_hold() && t > horizon(); }
  [[nodiscard]] bool handed_over(double t) const { return holding(t) || (has_hold() && t >= handover_time); }

  // Writes x_ref(t), which after the last sample is the hold if there is one.
  void reference(double t, Vector& x) const;
  // Writes x − x_ref(t).
  void offset(double t, const Vector& x, Vector& e) const;
  // Averages the effort for a robot on the reference over the time for which a command is held. One sample of it
  // would stretch a brief spike over the whole of that time. piece is scratch.
  void mean_feedforward(double from, double duration, Vector& u, Vector& piece) const;
  // Writes the feedback gain in force at time t.
  void gain(double t, Matrix& K) const;
  // Writes the joints' accelerations per unit of effort. b must not be empty.
  void input_matrix(double t, Matrix& B) const;

 private:
  void feedforward(double t, Vector& u) const;
};

// Takes the errors in e, of a state or of positions alone, the shorter way round continuous joints.
void wrap(const std::vector<bool>& continuous, Vector& e);

}  // namespace ctilqr
