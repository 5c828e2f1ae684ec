// The controller's side of the planner's topics: policies in, the status out, and the log. All of it runs on the
// controller manager's executor, outside the control loop.
#pragma once

#include <ctilqr/msg/policy.hpp>
#include <ctilqr/msg/tracker_status.hpp>
#include <rclcpp_lifecycle/lifecycle_node.hpp>

#include "core/follower.hpp"

namespace ctilqr {

// The topics exist only while the controller is active. So one that is merely loaded does not pass for a follower,
// and each activation gets the latched policy afresh.
class PlannerLink : public std::enable_shared_from_this<PlannerLink> {
 public:
  PlannerLink(std::shared_ptr<rclcpp_lifecycle::LifecycleNode> node, std::shared_ptr<Follower> follower,
              const std::string& policy_topic);

  // Call it once the link is in a shared_ptr.
  void start();
  // It may be called from the control loop.
  void set_active(bool active) { active_ = active; }

 private:
  using Clock = std::chrono::steady_clock;

  void tick();
  void connect();
  void receive(msg::Policy& message);
  void announce(const Status& status);
  void publish();

  const std::shared_ptr<rclcpp_lifecycle::LifecycleNode> node_;
  const std::shared_ptr<Follower> follower_;
  const std::string topic_;
  std::atomic<bool> active_{false};

  // The node's default callback group runs one callback at a time, and so guards the rest.
  rclcpp::TimerBase::SharedPtr timer_;
  rclcpp::Subscription<msg::Policy>::SharedPtr policies_;
  rclcpp::Publisher<msg::TrackerStatus>::SharedPtr statuses_;
  Status status_;
  Clock::time_point published_, last_active_;
};

}  // namespace ctilqr
