#include "status.hpp"

#include "text.hpp"

namespace ctilqr {
namespace {

std::string explain(const Trip& trip, const std::string& joint) {
  switch (trip.cause) {
    case Cause::none:
    case Cause::unfit:
      break;
    case Cause::asked:
      return "the planner asked for a stop";
    case Cause::no_policy:
      return "there has been no policy yet";
    case Cause::clock_jumped:
      return "the clock jumped back";
    case Cause::deactivated:
      return "the controller was deactivated";
    case Cause::future:
      return text("it starts ", trip.value, " s in the future; check use_sim_time");
    case Cause::off_position:
    case Cause::deviated:
      return text(joint, " is ", trip.value, " from the plan, and the limit is ", trip.limit);
    case Cause::off_velocity:
    case Cause::slipped:
      return text("the velocity of ", joint, " is ", trip.value, " from the plan, and the limit is ", trip.limit);
    case Cause::too_fast:
      return text(joint, " has a speed of ", trip.value, ", and its limit is ", trip.limit);
    case Cause::stuck:
      return text(joint, " does not respond to its effort, and is ", trip.value, " from the plan");
    case Cause::ran_away:
      return text("the robot's response contradicts its commands: braking does not slow ", joint, ", at a speed of ",
                  trip.value, "; check the order and signs of the controller's joints");
    case Cause::ended:
      return "the plan has ended, at a goal that cannot be held";
    case Cause::overflowed:
      return "the control law overflowed";
    case Cause::unread:
      return text(joint, " has no state: its position could not be read");
    case Cause::stale:
      return text(joint, " is stale: it was last read ", trip.value, " s ago, and the limit is ", trip.limit, " s");
    case Cause::no_position:
      return text(joint, " has a position that is not finite");
    case Cause::no_velocity:
      return text(joint, " has no finite velocity, and none can be estimated yet");
  }
  return {};
}

}  // namespace

std::string explain(const Reason& reason, const std::vector<std::string>& joints) {
  std::string why = explain(reason.trip, "joint " + quote(joints[reason.trip.joint]));
  if (!reason.refused) return why;
  if (reason.trip.cause == Cause::unfit) return "refused a policy: " + reason.refused->fault;
  return (reason.trip.cause == Cause::future ? "refused a policy: " : "refused a policy: the robot is not on it: ") +
         why;
}

}  // namespace ctilqr
