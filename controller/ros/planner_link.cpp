#include "planner_link.hpp"

#include <rclcpp/create_publisher.hpp>

namespace ctilqr {
namespace {

constexpr std::chrono::milliseconds tick_period{10};
// How often the status is sent while it does not change.
constexpr std::chrono::milliseconds status_period{50};
// How long the topics outlast a deactivation, so that the planner hears of it.
constexpr std::chrono::milliseconds linger{200};

}  // namespace

PlannerLink::PlannerLink(std::shared_ptr<rclcpp_lifecycle::LifecycleNode> node, std::shared_ptr<Follower> follower,
                         const std::string& policy_topic)
    : node_(std::move(node)),
      follower_(std::move(follower)),
      topic_(node_->get_node_topics_interface()->resolve_topic_name(policy_topic)) {}

// The callbacks hold the link weakly, as a cleanup may drop it from another thread.
void PlannerLink::start() {
  timer_ = node_->create_wall_timer(tick_period, [weak = weak_from_this()] {
    if (const auto link = weak.lock()) link->tick();
  });
}

void PlannerLink::connect() {
  statuses_ = rclcpp::create_publisher<msg::TrackerStatus>(*node_, topic_ + "/status", rclcpp::QoS(10));
  policies_ = node_->create_subscription<msg::Policy>(topic_, rclcpp::QoS(1).transient_local(),
                                                      [weak = weak_from_this()](std::unique_ptr<msg::Policy> message) {
                                                        if (const auto link = weak.lock()) link->receive(*message);
                                                      });
}

void PlannerLink::tick() {
  const Clock::time_point now = Clock::now();
  const bool active = active_;
  if (active && !policies_) connect();
  for (Status status; follower_->poll(status);) {
    announce(status);
    status_ = status;
    publish();
  }
  if (now - published_ >= status_period) publish();
  if (active) {
    last_active_ = now;
    return;
  }
  policies_.reset();
  if (now - last_active_ > linger) statuses_.reset();
}

void PlannerLink::receive(msg::Policy& m) {
  const Time start = Time{m.header.stamp.sec} * 1000000000 + m.header.stamp.nanosec;
  follower_->deliver(
      {std::move(m.joints), std::move(m.actuated), std::move(m.time), std::move(m.position), std::move(m.velocity),
       std::move(m.effort), std::move(m.d), std::move(m.k), std::move(m.effort_limit), std::move(m.continuous),
       std::move(m.hold_position), std::move(m.hold_effort), std::move(m.hold_gain), m.handover_time, std::move(m.b),
       std::move(m.gravity), m.max_deviation},
      start);
}

void PlannerLink::announce(const Status& status) {
  const rclcpp::Logger log = node_->get_logger();
  if (status.overtaken > status_.overtaken) {
    RCLCPP_ERROR(log, "refused a policy: it starts before a policy or stop that has already arrived");
  }
  const Reason& reason = status.reason;
  if (status.phase == status_.phase && reason.trip.like(status_.reason.trip) &&
      reason.refused == status_.reason.refused) {
    return;
  }
  const std::string why = explain(reason, follower_->settings().joints());
  switch (reason.trip.cause) {
    case Cause::none:
      RCLCPP_INFO(log, "%s", status.phase == Phase::following ? "following" : "holding");
      break;
    case Cause::no_policy:
    case Cause::asked:
      RCLCPP_INFO(log, "holding the robot, as %s", why.c_str());
      break;
    case Cause::deactivated:
      RCLCPP_INFO(log, "deactivated: the last efforts stay on the hardware, with no feedback");
      break;
    default:
      RCLCPP_WARN(log, "giving the safe output: %s", why.c_str());
  }
}

void PlannerLink::publish() {
  if (!statuses_) return;
  msg::TrackerStatus message;
  message.policy = rclcpp::Time(std::max<Time>(status_.policy, 0));
  message.phase = static_cast<std::uint8_t>(status_.phase);
  message.reason = explain(status_.reason, follower_->settings().joints());
  message.failed = status_.failed;
  statuses_->publish(message);
  published_ = Clock::now();
}

}  // namespace ctilqr
