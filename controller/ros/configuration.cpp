#include "configuration.hpp"

#include <algorithm>
#include <hardware_interface/component_parser.hpp>
#include <std_msgs/msg/string.hpp>
#include <thread>

#include "core/text.hpp"

namespace ctilqr {
namespace {

using hardware_interface::ComponentInfo;
using hardware_interface::InterfaceInfo;
using rclcpp::ParameterValue;
using rclcpp_lifecycle::LifecycleNode;
using Names = std::vector<std::string>;

// The spawner gives a configuration 10 s.
constexpr std::chrono::seconds description_wait{5};

struct Key {
  std::string name;
  ParameterValue value;
  const char* description;
};

const std::vector<Key>& keys() {
  static const std::vector<Key> table{
      {"joints", ParameterValue(Names{}), "The joints whose effort interfaces are commanded, in any order."},
      {"passive_joints", ParameterValue(Names{}),
       "The policy's joints that have no motor. Default: those on the same hardware with no command interface."},
      {"locked_joints", ParameterValue(Names{}),
       "Further joints, whose positions are read for the model. Default: the rest on the same hardware."},
      {"policy_topic", ParameterValue("ilqr_node/policy"), "The planner's topic. The status goes to it + /status."},
      {"robot_description", ParameterValue(""), "The URDF. Default: the controller manager's."},
      {"model.gravity", ParameterValue(9.81), "Acts along -z of the root link, in m/s^2."},
      {"model.friction", ParameterValue(true), "Whether to include the joints' Coulomb friction."},
      {"model.friction_velocity", ParameterValue(0.05), "The speed over which that friction is smoothed."},
      {"model.mimic", ParameterValue(true), "Whether mimic joints move with their leaders."},
      {"tracker.state_timeout", ParameterValue(0.1), "Seconds for which a state interface may fail to be read."},
      {"tracker.delay", ParameterValue(0.0), "Known delay from a command to its effect, in seconds."},
      {"tracker.gravity_compensated", ParameterValue(false), "Whether the hardware carries its own weight."},
  };
  return table;
}

bool contains(const Names& names, const std::string& name) { return std::count(names.begin(), names.end(), name) > 0; }

// A misspelt tracker.gravity_compensated would throw an arm. The planner's file may be given too, so the keys that
// only ilqr_tracker reads are let through.
void check_spelling(LifecycleNode& node) {
  Names known{"tracker.joints", "tracker.hold_at_start"};
  for (const Key& key : keys()) known.push_back(key.name);
  for (const auto& [name, value] : node.get_node_parameters_interface()->get_parameter_overrides()) {
    if (name.rfind("tracker.", 0) == 0 && !contains(known, name)) {
      throw std::invalid_argument(text(name, " is not a parameter of this controller"));
    }
  }
}

template <class Value>
Value parameter(LifecycleNode& node, const std::string& name) try {
  return node.get_parameter(name).get_value<Value>();
} catch (const rclcpp::exceptions::InvalidParameterTypeException& error) {
  throw std::invalid_argument(error.what());
}

double number(LifecycleNode& node, const std::string& name, double least, double most) {
  const bool whole = node.get_parameter(name).get_type() == rclcpp::PARAMETER_INTEGER;
  const double value = whole ? static_cast<double>(parameter<std::int64_t>(node, name)) : parameter<double>(node, name);
  if (!(value >= least && value <= most)) {
    throw std::invalid_argument(text(name, " is ", value, ", but must be from ", least, " to ", most));
  }
  return value;
}

// A parameter file cannot hold an empty list, so [""] stands for one.
Names names_or(LifecycleNode& node, const std::string& name, const Names& otherwise) {
  const auto names = parameter<Names>(node, name);
  if (names.empty()) return otherwise;
  return names == Names{""} ? Names{} : names;
}

// Waits outside the executor, one of whose threads is making this call.
std::string await_description(LifecycleNode& node) {
  rclcpp::SubscriptionOptions options;
  options.callback_group = node.create_callback_group(rclcpp::CallbackGroupType::MutuallyExclusive, false);
  const auto subscription = node.create_subscription<std_msgs::msg::String>(
      "robot_description", rclcpp::QoS(1).transient_local(), [](const std_msgs::msg::String&) {}, options);
  std_msgs::msg::String message;
  rclcpp::MessageInfo info;
  for (const auto deadline = std::chrono::steady_clock::now() + description_wait; !subscription->take(message, info);) {
    if (std::chrono::steady_clock::now() > deadline) {
      throw std::runtime_error(text("no URDF has arrived on ", subscription->get_topic_name(),
                                    "; run robot_state_publisher, or set this controller's robot_description"));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return message.data;
}

// Returns what <ros2_control> says of the joints on the hardware that has the driven ones. Other hardware is left
// alone, so that its failure does not take this controller off the robot.
std::vector<ComponentInfo> hardware_joints(const std::string& description, const Names& driven) {
  std::vector<ComponentInfo> joints;
  if (description.find("<ros2_control") == std::string::npos) return joints;
  for (const auto& hardware : hardware_interface::parse_control_resources_from_urdf(description)) {
    if (std::any_of(hardware.joints.begin(), hardware.joints.end(),
                    [&](const ComponentInfo& joint) { return contains(driven, joint.name); })) {
      joints.insert(joints.end(), hardware.joints.begin(), hardware.joints.end());
    }
  }
  return joints;
}

const InterfaceInfo* interface(const std::vector<InterfaceInfo>& interfaces, const std::string& name) {
  const auto found = std::find_if(interfaces.begin(), interfaces.end(), [&](const auto& i) { return i.name == name; });
  return found == interfaces.end() ? nullptr : &*found;
}

// Returns the size of an interface's min or max, which is infinite unless that is a number other than zero.
double bound(const std::string& written) {
  std::istringstream in(written);
  in.imbue(std::locale::classic());
  double value = 0;
  return in >> value && value != 0 ? std::abs(value) : infinity;
}

// Chooses the joints that are not driven, and the interfaces to read.
void wire(LifecycleNode& node, const std::vector<ComponentInfo>& hardware, Configuration& c) {
  Names uncommanded, measured, without_velocity;
  for (Joint& joint : c.model.joints) {
    const auto info =
        std::find_if(hardware.begin(), hardware.end(), [&](const auto& i) { return i.name == joint.name; });
    if (info == hardware.end() || !interface(info->state_interfaces, "position")) continue;
    measured.push_back(joint.name);
    if (info->command_interfaces.empty()) uncommanded.push_back(joint.name);
    if (!interface(info->state_interfaces, "velocity")) without_velocity.push_back(joint.name);
    if (const InterfaceInfo* effort = interface(info->command_interfaces, "effort")) {
      joint.effort = std::min({joint.effort, bound(effort->min), bound(effort->max)});
    }
  }
  c.settings.passive = names_or(node, "passive_joints", uncommanded);
  Names read = c.settings.joints();
  for (const std::string& name : read)
    c.sensors.push_back({name, c.model.find(name), !contains(without_velocity, name)});
  for (const std::string& name : names_or(node, "locked_joints", measured)) {
    if (contains(read, name)) continue;
    read.push_back(name);
    c.sensors.push_back({name, c.model.find(name), false});
  }
  Names unread;
  for (const Joint& joint : c.model.joints) {
    if (!contains(read, joint.name)) unread.push_back(joint.name);
  }
  if (!unread.empty()) {
    RCLCPP_WARN(node.get_logger(),
                "the joints %s are taken to stand at zero; name them in locked_joints to have them read",
                quote(unread).c_str());
  }
}

}  // namespace

void declare_parameters(LifecycleNode& node) {
  for (const Key& key : keys()) {
    rcl_interfaces::msg::ParameterDescriptor descriptor;
    descriptor.description = key.description;
    descriptor.additional_constraints = "Read when the controller is configured.";
    descriptor.dynamic_typing = true;  // so that a whole number may be written as one
    if (!node.has_parameter(key.name)) node.declare_parameter(key.name, key.value, descriptor);
  }
}

Configuration configure(LifecycleNode& node, std::string description) {
  check_spelling(node);
  Configuration c;
  c.policy_topic = parameter<std::string>(node, "policy_topic");
  c.settings.driven = names_or(node, "joints", {});
  if (c.settings.driven.empty()) throw std::invalid_argument("joints is empty; list the joints to command");
  c.settings.state_timeout = number(node, "tracker.state_timeout", 1e-6, 86400);
  c.settings.delay = number(node, "tracker.delay", 0, 1);
  c.settings.gravity_compensated = parameter<bool>(node, "tracker.gravity_compensated");
  const ModelOptions options{
      number(node, "model.gravity", 0, 1e4),
      parameter<bool>(node, "model.friction") ? number(node, "model.friction_velocity", 1e-9, 1e9) : 0,
      parameter<bool>(node, "model.mimic")};

  const auto own = parameter<std::string>(node, "robot_description");
  if (description.empty()) description = own.empty() ? await_description(node) : own;
  c.model = read_urdf(own.empty() ? description : own, options);
  wire(node, hardware_joints(description, c.settings.driven), c);
  return c;
}

}  // namespace ctilqr
