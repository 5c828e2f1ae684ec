#include "offer.hpp"

#include <algorithm>

#include "text.hpp"

namespace ctilqr {
namespace {

using Names = std::vector<std::string>;
using Order = std::vector<std::size_t>;

std::string check_arrays(const Policy& p) {
  const std::size_t N = p.time.size(), J = p.joints.size(), m = p.actuated.size();
  struct Array {
    const char* name;
    const std::vector<double>& values;
    std::size_t size;
    bool optional;
  };
  const std::vector<double> scalars{p.handover_time, p.max_deviation};
  for (const Array& a : std::initializer_list<Array>{
           {"time", p.time, N, false},
           {"position", p.position, N * J, false},
           {"velocity", p.velocity, N * J, false},
           {"effort", p.effort, N * m, false},
           {"d", p.d, N * m, false},
           {"K", p.k, N * m * 2 * J, false},
           {"hold position", p.hold_position, J, !p.has_hold()},
           {"hold effort", p.hold_effort, m, !p.has_hold()},
           {"hold gain", p.hold_gain, m * 2 * J, true},
           {"B", p.b, N * J * m, p.gravity.empty()},
           {"gravity", p.gravity, N * m, true},
           {"handover time or max deviation", scalars, 2, false},
       }) {
    if (a.values.size() != a.size && !(a.values.empty() && a.optional)) {
      return text("policy's ", a.name, " has ", a.values.size(), " values, not ", a.size);
    }
    if (!std::all_of(a.values.begin(), a.values.end(), [](double v) { return std::isfinite(v); })) {
      return text("policy's ", a.name, " is not finite");
    }
  }
  return {};
}

// Returns the first fault that makes a policy with samples unfit to follow, or nothing.
std::string validate(const Policy& p) {
  const std::size_t J = p.joints.size(), m = p.actuated.size();
  if (m == 0 || m > J) return text("policy has ", J, " joints, of which ", m, " are driven");
  if (std::string fault = check_arrays(p); !fault.empty()) return fault;
  if (p.effort_limit.size() != m) return text("policy's effort limit has ", p.effort_limit.size(), " values, not ", m);
  if (p.continuous.size() != J) return text("policy's continuous has ", p.continuous.size(), " values, not ", J);
  if (!p.gravity.empty() && m != J) return "policy has gravity efforts, but not every joint is driven";
  if (p.time[0] != 0) return text("policy's time starts at ", p.time[0], ", not 0");
  for (std::size_t k = 1; k < p.time.size(); k++) {
    if (p.time[k] <= p.time[k - 1]) return text("policy's time does not increase at sample ", k);
  }
  for (std::size_t i = 0; i < m; i++) {
    if (!(p.effort_limit[i] >= 0)) {
      return text("policy's effort limit for joint ", quote(p.actuated[i]), " is ", p.effort_limit[i]);
    }
  }
  return {};
}

// Returns where each of the wanted names is, or nothing unless the two lists have the same ones.
Order find(const Names& wanted, const Names& given) {
  Order order;
  if (!std::is_permutation(wanted.begin(), wanted.end(), given.begin(), given.end())) return order;
  for (const std::string& name : wanted) order.push_back(std::find(given.begin(), given.end(), name) - given.begin());
  return order;
}

// Reorders the rows and the columns of each matrix in a series.
template <class Entry>
void reorder(std::vector<Entry>& series, const Order& rows, const Order& columns) {
  std::vector<Entry> ordered;
  ordered.reserve(series.size());
  for (std::size_t first = 0; first < series.size(); first += rows.size() * columns.size()) {
    for (const std::size_t i : rows) {
      for (const std::size_t j : columns) ordered.push_back(series[first + i * columns.size() + j]);
    }
  }
  series = std::move(ordered);
}

void reorder(Policy& p, const Order& joints, const Order& efforts) {
  const Order one{0};
  Order states = joints;
  for (const std::size_t j : joints) states.push_back(joints.size() + j);
  for (auto* series : {&p.position, &p.velocity, &p.hold_position}) reorder(*series, one, joints);
  for (auto* series : {&p.effort, &p.d, &p.effort_limit, &p.hold_effort, &p.gravity}) reorder(*series, one, efforts);
  for (auto* series : {&p.k, &p.hold_gain}) reorder(*series, efforts, states);
  reorder(p.b, joints, efforts);
  reorder(p.continuous, one, joints);
  reorder(p.joints, one, joints);
  reorder(p.actuated, one, efforts);
}

}  // namespace

Offer::Offer(Policy given, Time stamp, const Names& joints, Index driven) : policy(std::move(given)), start(stamp) {
  if (policy.time.empty()) {
    kind = Kind::stop;
    return;
  }
  if (fault = validate(policy); !fault.empty()) {
    kind = Kind::malformed;
    return;
  }
  const Names commanded(joints.begin(), joints.begin() + driven);
  const Order states = find(joints, policy.joints), efforts = find(commanded, policy.actuated);
  if (efforts.empty()) {
    kind = Kind::foreign;
    fault = text("the driven joints are ", quote(policy.actuated), ", but the controller commands ", quote(commanded));
  } else if (states.empty()) {
    kind = Kind::foreign;
    fault = text("its joints are ", quote(policy.joints), ", but the controller's are ", quote(joints),
                 "; set the controller's passive_joints, or the planner's model.locked_joints");
  } else {
    reorder(policy, states, efforts);
  }
}

}  // namespace ctilqr
