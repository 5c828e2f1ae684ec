#include "tracker.hpp"

#include <algorithm>
#include <stdexcept>

#include "text.hpp"

namespace ctilqr {
namespace {

std::vector<Index> find_joints(const Model& model, const Settings& settings) {
  if (settings.driven.empty()) throw std::invalid_argument("no joint is driven");
  std::vector<Index> joints;
  for (const std::string& name : settings.joints()) {
    const Index joint = model.find(name);
    if (std::count(joints.begin(), joints.end(), joint) > 0) {
      throw std::invalid_argument(text("joint ", quote(name), " is named twice"));
    }
    joints.push_back(joint);
  }
  return joints;
}

}  // namespace

std::vector<std::string> Settings::joints() const {
  std::vector<std::string> all = driven;
  all.insert(all.end(), passive.begin(), passive.end());
  return all;
}

Tracker::Tracker(const Model& model, const Settings& settings)
    : joints_(find_joints(model, settings)),
      core_(Robot(model, joints_, static_cast<Index>(settings.driven.size())), settings.delay,
            settings.gravity_compensated),
      state_timeout_(settings.state_timeout),
      readings_(model.joints.size()),
      x_(Vector::Zero(2 * static_cast<Index>(joints_.size()))) {
  stop({{Cause::no_policy}, {}});
}

void Tracker::follow(const std::shared_ptr<const Offer>& offer) {
  using Kind = Offer::Kind;
  const Time newest = offered_ && offer->kind == Kind::plan ? std::max(offered_->start, newest_) : newest_;
  if (offer->kind == Kind::stop) {
    halt(offer->start);
  } else if (offer->kind != Kind::malformed && offer->start < newest) {
    status_.overtaken++;
  } else if (offer->kind == Kind::plan) {
    offered_ = offer;
  } else {
    offered_.reset();
    stop({{Cause::unfit}, offer});
    status_.policy = offer->start;
    status_.failed = true;
  }
}

// Obeys a stop, and bars every policy that has arrived or that starts before it. A stop with no stamp, or with one
// from another time line, counts as of its arrival.
void Tracker::halt(Time stamp) {
  const auto in_the_future = [this](Time t) { return now_ != never && seconds(t - now_) > clockSlack; };
  if (stamp <= 0 || in_the_future(stamp)) stamp = now_;
  if (newest_ == status_.policy) newest_++;
  if (offered_ && offered_->start >= newest_ && !in_the_future(offered_->start)) newest_ = offered_->start + 1;
  offered_.reset();
  newest_ = std::max(newest_, stamp);
  core_.rearm();
  if (!core_.trip().found() || core_.mode() == Mode::unengaged) stop({{Cause::asked}, {}});
}

void Tracker::stop(Reason reason) {
  if (core_.mode() != Mode::released) reason_ = std::move(reason);
  core_.stop();
}

// Stops the robot when the clock has jumped back, as the policy's time then means nothing.
void Tracker::watch_clock(Time now) {
  if (seconds(now_ - now) > clockSlack) stop({{Cause::clock_jumped}, {}});
  now_ = now;
  if (seconds(newest_ - now) > clockSlack) newest_ = never;
}

void Tracker::observe(Time now, Index joint, double position, double velocity) {
  readings_[joint].update(now, position, velocity);
  if (std::isfinite(position)) core_.stand(joint, position);
}

// Sets the state and its newest stamp, or says why there is none.
Trip Tracker::read(Time now, Time& stamp) {
  const Index J = x_.size() / 2;
  for (Index j = 0; j < J; j++) {
    const Reading& reading = readings_[joints_[j]];
    if (const Trip fault = reading.check(j, now, state_timeout_); fault.found()) return fault;
    x_[j] = reading.position;
    x_[J + j] = reading.velocity;
    stamp = std::max(stamp, reading.stamp);
  }
  return {};
}

// Takes or refuses the policy on offer.
void Tracker::judge(Time now, Time stamp) {
  const double ahead = seconds(offered_->start - now);
  // A robot that is under control can wait for a new state, and for the policy's time.
  const bool early = ahead > core_.timing().cycle() || core_.timing().outdated(seconds(now - stamp));
  if (core_.mode() != Mode::unengaged && ahead <= clockSlack && early) return;

  const std::shared_ptr<const Offer> offer = std::move(offered_);
  const std::shared_ptr<const Policy> policy(offer, &offer->policy);
  status_.policy = offer->start;
  status_.failed = ahead > clockSlack;
  if (status_.failed) {
    core_.refuse(policy, offer->start);
    stop({{Cause::future, 0, ahead}, offer});
    return;
  }
  newest_ = offer->start;
  if (const Trip off = core_.offer(policy, offer->start, stamp, x_); off.found()) {
    stop({off, offer});
  } else {
    explained_ = {};
  }
}

const Vector* Tracker::command(Time now) {
  watch_clock(now);
  Time stamp = never;
  if (const Trip fault = read(now, stamp); fault.found()) {
    status_.phase = Phase::stale;
    status_.reason = {fault, {}};
    return core_.step_blind(now);
  }
  if (offered_) judge(now, stamp);
  const Vector* efforts = core_.step(now, stamp, x_);
  const Trip& trip = core_.trip();
  if (trip.found() && trip.cause != Cause::asked && !(trip.like(explained_) && trip.value == explained_.value)) {
    reason_ = {explained_ = trip, {}};
  }
  const Phase on_policy = core_.mode() == Mode::tracking ? Phase::following : Phase::holding;
  status_.phase = trip.found() ? Phase::stopped : on_policy;
  status_.reason = trip.found() ? reason_ : Reason{};
  return efforts;
}

const Vector* Tracker::shut_down() {
  offered_.reset();
  core_.stop();
  status_.phase = Phase::stopped;
  status_.reason = reason_ = {{Cause::deactivated}, {}};
  status_.failed = true;
  return core_.parting();
}

Status Tracker::status() const {
  Status status = status_;
  status.failed = status.failed || core_.mode() == Mode::released;
  return status;
}

}  // namespace ctilqr
