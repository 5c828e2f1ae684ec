// A policy as it has arrived, checked and put in the controller's order of joints. This work allocates, and is done
// outside the control loop.
#pragma once

#include "policy.hpp"

namespace ctilqr {

struct Offer {
  enum class Kind : std::uint8_t { plan, stop, malformed, foreign };

  // The first driven of the joints have motors.
  Offer(Policy given, Time stamp, const std::vector<std::string>& joints, Index driven);

  Policy policy;
  Time start;
  Kind kind = Kind::plan;
  std::string fault;  // of one that is malformed, or for other joints
};

}  // namespace ctilqr
