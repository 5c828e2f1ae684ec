// Plays a record of a closed loop to a Follower, and writes what that does. test/loop makes the record with the Go
// tracker, and compares the two. Both directions are lines of JSON.
//
// With an argument it sleeps for that many microseconds before each update, as a control loop does.
#include <chrono>
#include <iostream>
#include <nlohmann/json.hpp>
#include <optional>
#include <thread>

#include "core/follower.hpp"
#include "watch.hpp"

namespace ctilqr {
namespace {

using nlohmann::json;

// Numbers come as text, as JSON has no NaN or infinity.
double number(const json& value) { return std::strtod(value.get_ref<const std::string&>().c_str(), nullptr); }

std::vector<double> numbers(const json& list) {
  std::vector<double> values;
  for (const json& value : list) values.push_back(number(value));
  return values;
}

Policy read_policy(const json& p) {
  return {p["Joints"],
          p["Actuated"],
          numbers(p["Time"]),
          numbers(p["Position"]),
          numbers(p["Velocity"]),
          numbers(p["Effort"]),
          numbers(p["D"]),
          numbers(p["K"]),
          numbers(p["EffortLimit"]),
          p["Continuous"],
          numbers(p["HoldPosition"]),
          numbers(p["HoldEffort"]),
          numbers(p["HoldGain"]),
          number(p["HandoverTime"]),
          numbers(p["B"]),
          numbers(p["Gravity"]),
          number(p["MaxDeviation"])};
}

class Player {
 public:
  explicit Player(std::chrono::microseconds pause) : pause_(pause) {}

  void play(const json& event) {
    const std::string kind = event["Kind"];
    if (kind == "configure") {
      configure(event);
    } else if (kind == "deliver") {
      follower_->deliver(read_policy(event["Policy"]), event["Time"]);
    } else if (kind == "activate") {
      run([this] { return follower_->activate(), nullptr; });
    } else if (kind == "deactivate") {
      run([this] { return follower_->deactivate(); });
    } else {
      update(event);
    }
  }

 private:
  // Answers with the limits that the description gives, before any are replaced.
  void configure(const json& event) {
    Model model = read_urdf(event["URDF"], {number(event["Gravity"]), number(event["FrictionVelocity"]), true});
    json limits;
    for (const Joint& j : model.joints) limits[j.name] = {j.lower, j.upper, j.velocity, j.effort, j.continuous ? 1 : 0};
    std::cout << json{{"Limits", limits}} << '\n';
    for (const auto& [name, given] : event["Limits"].items()) {
      const std::vector<double> l = numbers(given);
      model.joints[model.find(name)] = {name, l[4] != 0, l[0], l[1], l[2], l[3]};
    }
    measured_.clear();
    for (const std::string name : event["Measured"]) measured_.push_back(model.find(name));
    follower_.emplace(std::move(model), Settings{event["Driven"], event["Passive"], number(event["StateTimeout"]),
                                                 number(event["Delay"]), event["GravityCompensated"]});
  }

  void update(const json& event) {
    const Time now = event["Time"];
    const std::vector<double> position = numbers(event["Position"]), velocity = numbers(event["Velocity"]);
    std::this_thread::sleep_for(pause_);
    run([&] {
      for (std::size_t j = 0; j < position.size(); j++) follower_->observe(now, measured_[j], position[j], velocity[j]);
      return follower_->update(now);
    });
  }

  // Runs a step of the control loop, and answers with its outcome.
  template <class Step>
  void run(const Step& step) {
    std::optional<Watch> watch(std::in_place);
    const auto began = std::chrono::steady_clock::now();
    const Vector* efforts = step();
    const std::chrono::nanoseconds took = std::chrono::steady_clock::now() - began;
    const int forbidden = watch->count;
    watch.reset();
    while (follower_->poll(status_)) {
    }
    json answer{{"Phase", status_.phase},   {"Policy", std::max<Time>(status_.policy, 0)},
                {"Failed", status_.failed}, {"Reason", explain(status_.reason, follower_->settings().joints())},
                {"Forbidden", forbidden},   {"Took", took.count()}};
    if (efforts) answer["Effort"] = std::vector<double>(efforts->begin(), efforts->end());
    std::cout << answer << '\n';
  }

  std::chrono::microseconds pause_;
  std::optional<Follower> follower_;
  std::vector<Index> measured_;
  Status status_;
};

}  // namespace
}  // namespace ctilqr

int main(int count, char** arguments) try {
  std::ios::sync_with_stdio(false);
  std::cin.tie(nullptr);
  ctilqr::Player player(std::chrono::microseconds(count > 1 ? std::stol(arguments[1]) : 0));
  for (std::string line; std::getline(std::cin, line);) player.play(nlohmann::json::parse(line));
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
