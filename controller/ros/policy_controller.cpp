// ctilqr/PolicyController: the life cycle, and the way between ros2_control's interfaces and a Follower.
#include <controller_interface/controller_interface.hpp>
#include <optional>
#include <pluginlib/class_list_macros.hpp>

#include "configuration.hpp"
#include "core/text.hpp"
#include "planner_link.hpp"

namespace ctilqr {

using controller_interface::CallbackReturn;
using controller_interface::InterfaceConfiguration;
using hardware_interface::LoanedCommandInterface;
using hardware_interface::LoanedStateInterface;
using rclcpp_lifecycle::State;

class PolicyController : public controller_interface::ControllerInterface {
 public:
  CallbackReturn on_init() override {
    return attempt([this] { declare_parameters(*get_node()); });
  }

  CallbackReturn on_configure(const State& /*previous*/) override {
    return attempt([this] {
      Configuration c = ctilqr::configure(*get_node(), description());
      follower_ = std::make_shared<Follower>(std::move(c.model), c.settings);
      link_ = std::make_shared<PlannerLink>(get_node(), follower_, c.policy_topic);
      link_->start();
      inputs_.clear();
      outputs_.clear();
      for (const Sensor& sensor : c.sensors) inputs_.push_back({sensor});
      for (const std::string& name : c.settings.driven) outputs_.push_back({name});
      RCLCPP_INFO(get_node()->get_logger(), "the robot has the driven joints %s and the passive joints %s",
                  quote(c.settings.driven).c_str(), quote(c.settings.passive).c_str());
    });
  }

  CallbackReturn on_cleanup(const State& /*previous*/) override {
    link_.reset();
    follower_.reset();
    return CallbackReturn::SUCCESS;
  }

  InterfaceConfiguration command_interface_configuration() const override {
    InterfaceConfiguration wanted{controller_interface::interface_configuration_type::INDIVIDUAL, {}};
    for (const Output& output : outputs_) wanted.names.push_back(output.name + "/effort");
    return wanted;
  }

  InterfaceConfiguration state_interface_configuration() const override {
    InterfaceConfiguration wanted{controller_interface::interface_configuration_type::INDIVIDUAL, {}};
    for (const Input& input : inputs_) {
      wanted.names.push_back(input.sensor.name + "/position");
      if (input.sensor.has_velocity) wanted.names.push_back(input.sensor.name + "/velocity");
    }
    return wanted;
  }

  // The controller manager may call this and on_deactivate from the control loop.
  CallbackReturn on_activate(const State& /*previous*/) override {
    for (Input& input : inputs_) {
      input.position = find(state_interfaces_, input.sensor.name, "position");
      input.velocity = find(state_interfaces_, input.sensor.name, "velocity");
      if (!input.position) return CallbackReturn::ERROR;
    }
    for (Output& output : outputs_) {
      output.effort = find(command_interfaces_, output.name, "effort");
      if (!output.effort) return CallbackReturn::ERROR;
    }
    follower_->activate();
    link_->set_active(true);
    return CallbackReturn::SUCCESS;
  }

  CallbackReturn on_deactivate(const State& /*previous*/) override {
    send(follower_->deactivate());
    link_->set_active(false);
    return CallbackReturn::SUCCESS;
  }

  controller_interface::return_type update(const rclcpp::Time& time, const rclcpp::Duration& /*period*/) override {
    const Time now = time.nanoseconds();
    for (const Input& input : inputs_) {
      const std::optional<double> position = read(*input.position);
      const std::optional<double> velocity = input.velocity ? read(*input.velocity) : not_a_number;
      if (position && velocity) follower_->observe(now, input.sensor.joint, *position, *velocity);
    }
    send(follower_->update(now));
    // An error would have the controller manager take this controller off a robot that needs its safe output.
    return controller_interface::return_type::OK;
  }

 private:
  struct Input {
    Sensor sensor;
    const LoanedStateInterface *position = nullptr, *velocity = nullptr;
  };

  struct Output {
    std::string name;
    LoanedCommandInterface* effort = nullptr;
  };

#ifdef CTILQR_HUMBLE
  static std::string description() { return {}; }
  static std::optional<double> read(const LoanedStateInterface& state) { return state.get_value(); }
  static void write(LoanedCommandInterface& command, double value) { command.set_value(value); }
#else
  // An interface that asynchronous hardware has in hand is passed over for one cycle.
  std::string description() const { return get_robot_description(); }
  static std::optional<double> read(const LoanedStateInterface& state) { return state.get_optional(); }
  static void write(LoanedCommandInterface& command, double value) { std::ignore = command.set_value(value); }
#endif

  template <class Interface>
  static Interface* find(std::vector<Interface>& interfaces, const std::string& joint, const char* kind) {
    for (Interface& candidate : interfaces) {
      if (candidate.get_prefix_name() == joint && candidate.get_interface_name() == kind) return &candidate;
    }
    return nullptr;
  }

  void send(const Vector* efforts) {
    for (Index i = 0; efforts && i < efforts->size(); i++) write(*outputs_[i].effort, (*efforts)[i]);
  }

  template <class Step>
  CallbackReturn attempt(const Step& step) try {
    step();
    return CallbackReturn::SUCCESS;
  } catch (const std::exception& error) {
    RCLCPP_ERROR(get_node()->get_logger(), "%s", error.what());
    return CallbackReturn::FAILURE;
  }

  std::shared_ptr<Follower> follower_;
  std::shared_ptr<PlannerLink> link_;
  std::vector<Input> inputs_;
  std::vector<Output> outputs_;
};

}  // namespace ctilqr

PLUGINLIB_EXPORT_CLASS(ctilqr::PolicyController, controller_interface::ControllerInterface)
