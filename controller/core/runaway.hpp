// Watches a brake for a response that contradicts its commands. With efforts on the wrong joints, or of the wrong
// sign, feedback feeds the motion that it should end.
#pragma once

#include "math.hpp"
#include "tuning.hpp"

namespace ctilqr {

struct Runaway {
  double obeyed = 0;    // seconds for which the robot has kept to a reference
  double struggle = 0;  // seconds for which the brake has been overpowered
  double energy = 0;    // when that began
  double limp = 0;      // seconds since it was given up

  [[nodiscard]] bool proven() const { return obeyed >= provingTime; }

  // Takes the next dt of braking, and says whether to give the brake up.
  bool contradicted(double dt, double energy_now, bool overpowered) {
    if (!overpowered) {
      struggle = max(0, struggle - dt / 4);  // A robot that thrashes passes through calm moments.
      if (struggle == 0) obeyed += dt;
      return false;
    }
    if (struggle == 0) energy = energy_now;
    struggle += dt;
    if (struggle < (proven() ? provenPatience : patience)) return false;
    struggle = 0;
    return !(energy_now < 0.9 * energy);
  }
};

}  // namespace ctilqr
