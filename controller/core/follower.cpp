#include "follower.hpp"

#include <algorithm>

namespace ctilqr {

Follower::Follower(Model model, Settings settings)
    : model_(std::move(model)), settings_(std::move(settings)), fresh_(model_, settings_), tracker_(fresh_) {}

void Follower::activate() {
  tracker_ = fresh_;
  for (std::shared_ptr<const Offer> left_over; offers_.pop(left_over);) {
  }
}

const Vector* Follower::update(Time now) {
  std::shared_ptr<const Offer> offer;
  for (std::size_t taken = 0; taken < decltype(offers_)::capacity && offers_.pop(offer); taken++) {
    tracker_.follow(offer);
  }
  const Vector* efforts = tracker_.command(now);
  report();
  return efforts;
}

const Vector* Follower::deactivate() {
  const Vector* efforts = tracker_.shut_down();
  report();
  return efforts;
}

// A change that finds no room is reported by a later update, unless another has overtaken it.
void Follower::report() {
  if (const Status status = tracker_.status(); !status.like(reported_) && statuses_.push(status)) reported_ = status;
}

void Follower::deliver(Policy policy, Time start) {
  const auto driven = static_cast<Index>(settings_.driven.size());
  const auto offer = std::make_shared<const Offer>(std::move(policy), start, settings_.joints(), driven);
  // There is a backlog only while the control loop stands still, as in a paused simulation. Its newest stop is kept,
  // and the newest policy after that.
  while (!backlog_.empty() && (offer->kind == Offer::Kind::stop || backlog_.back()->kind != Offer::Kind::stop)) {
    backlog_.pop_back();
  }
  backlog_.push_back(offer);
  kept_.push_back(offer);
  pass_on();
}

void Follower::pass_on() {
  while (!backlog_.empty() && offers_.push(backlog_.front())) backlog_.pop_front();
  const auto unused = [](const std::shared_ptr<const Offer>& offer) { return offer.use_count() == 1; };
  kept_.erase(std::remove_if(kept_.begin(), kept_.end(), unused), kept_.end());
}

bool Follower::poll(Status& status) {
  pass_on();
  return statuses_.pop(status);
}

}  // namespace ctilqr
