// Reads the controller's parameters and the robot's description.
#pragma once

#include <rclcpp_lifecycle/lifecycle_node.hpp>

#include "core/tracker.hpp"

namespace ctilqr {

// A joint whose state interfaces are read.
struct Sensor {
  std::string name;
  Index joint;  // in the model
  bool has_velocity;
};

struct Configuration {
  Model model;
  Settings settings;
  std::vector<Sensor> sensors;
  std::string policy_topic;
};

void declare_parameters(rclcpp_lifecycle::LifecycleNode& node);

// description is the controller manager's, or empty where that does not pass it on. Throws, naming the fault.
Configuration configure(rclcpp_lifecycle::LifecycleNode& node, std::string description);

}  // namespace ctilqr
