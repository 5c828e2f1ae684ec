// The empirical constants of the control law. Each has the name and the value that it has in the Go package policy,
// whose comments say what it trades. A test in test/loop holds the two sets equal.
#pragma once

namespace ctilqr {

// policy/tracker.go and core.go
constexpr double clockSlack = 0.25, maxPostponement = 0.05;
// policy/timing.go
constexpr double unseenDelay = 0.01, fastestPhase = 0.8, softPhase = 0.6, servoRate = 15.0, servoPhase = 0.25;
// policy/sense.go
constexpr double smoothingRate = 10.0, maxSmoothing = 0.006;
// policy/follow.go and feedback.go
constexpr double abruptChange = 0.1, firmShare = 0.9, creepShare = 1.0 / 3;
// policy/observer.go
constexpr double observerPhase = 0.1, maxBias = 70.0, calmError = 0.03, biasNoise = 2.0;
// policy/trip.go
constexpr double joinPosition = 0.05, joinVelocity = 0.5, swingJoinPosition = 0.2, swingJoinVelocity = 2.0;
constexpr double overspeed = 1.25, speedNoise = 0.1, maxSlip = 3.0, stuckError = 0.15;
// policy/stop.go, brake.go and ramp.go
constexpr double balanceAngle = 0.3, balanceSpeed = 2.0, yield = 0.15;
constexpr double stopTime = 0.1, shortestStop = 0.04, brakingShare = 0.8, limitSlack = 0.002;
// policy/runaway.go
constexpr double patience = 0.1, provenPatience = 0.5, provingTime = 0.5, obeyingSlip = 0.3, rearmTime = 1.0;

}  // namespace ctilqr
