package loop_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctilqr/planner"
	"ctilqr/policy"
	"ctilqr/solver"
	"ctilqr/test/family"
)

const (
	events = 16
	// An arm that nobody asks to move may go on at its speed for reactionTime, which covers
	// the loop's delay and an even stop within 0.2 s. Each event may then move it by
	// wander, as its sensors are noisy.
	reactionTime, wander = 0.15, 0.03
	// No feedforward keeps an arm up for long. It goes without states, or without a tracker,
	// for at most longestGap seconds, and no longer than its fastest fall takes to grow by
	// e^longestFall.
	longestGap, longestFall = 0.5, 2.0
)

// sequence is a rig under a hail of random events, and the watch on its arm.
type sequence struct {
	*rig
	rng      *rand.Rand
	restart  policy.TrackerSettings
	sendGoal func(*sequence, planner.Mode)
	log      []string

	goal       *sent
	askedUntil time.Time // the end of the last plan from Publish mode
	seen       int       // publications

	anchor  []float64 // where the arm was when it was last left alone; nil while a goal asks
	allowed float64
	excess  float64 // the furthest that it has gone beyond that
}

func (s *sequence) note(format string, args ...any) {
	s.log = append(s.log, fmt.Sprintf("%.2f s: ", s.plant.Time())+fmt.Sprintf(format, args...))
}

// asked reports whether a live goal asks the arm to move.
func (s *sequence) asked() bool {
	for _, p := range s.publications()[s.seen:] {
		s.askedUntil, s.seen = time.Now(), s.seen+1
		if len(p.Time) > 0 {
			s.askedUntil = time.Now().Add(seconds(p.Horizon() + 0.5))
		}
	}
	return s.goal != nil && s.goal.result.Load() == nil && s.command.Phase != policy.Stopped || time.Now().Before(s.askedUntil)
}

// leave starts the watch on an arm that has been left alone.
func (s *sequence) leave() {
	s.anchor, s.allowed = s.state.Position, reactionTime*floats.Norm(s.state.Velocity, math.Inf(1))
}

func (s *sequence) pass(duration float64) {
	for range seconds(duration) / s.period {
		s.cycle(s.tracker)
		if s.asked() {
			s.anchor = nil
		} else if s.anchor == nil {
			s.leave()
		} else if excess := floats.Distance(s.anchor, s.state.Position, math.Inf(1)) - s.allowed; excess > s.excess {
			s.excess = excess
		}
	}
}

func (s *sequence) sendMove(mode planner.Mode) {
	req := randomMove(s.rng, s.cfg.Robot, s.state.Position, 0.5)
	s.solving = seconds(0.3 * s.rng.Float64())
	s.note("a goal in mode %d of %.2f s, solved in %v, that arrives after %v", mode, req.Horizon, s.solving, s.late)
	s.goal = s.send(planner.Goal{Mode: mode, Reference: req.Reference, Horizon: req.Horizon})
}

// gap draws a time for which the arm is to go without feedback.
func (s *sequence) gap() float64 {
	J, m, dyn := len(s.peak), len(s.cfg.Robot.Actuated), s.cfg.Robot.Dynamics()
	x, weight, d := slices.Concat(s.state.Position, make([]float64, J)), make([]float64, J), solver.NewLinearization(2*J, m)
	dyn.Inverse(x[:J], x[J:], x[J:], weight)
	dyn.Linearize(0, x, weight[:m], d)
	var poles mat.Eigen
	poles.Factorize(mat.NewDense(2*J, 2*J, d.Fx), mat.EigenNone)
	longest := longestGap
	for _, pole := range poles.Values(nil) {
		if real(pole) > 0 {
			longest = min(longest, longestFall/real(pole))
		}
	}
	return longest * s.rng.Float64()
}

// earlier returns any policy that has been published and replaced.
func (s *sequence) earlier() (p publication, found bool) {
	all := s.publications()
	all = slices.DeleteFunc(all[:max(0, len(all)-1)], func(p publication) bool { return len(p.Time) == 0 })
	if len(all) == 0 {
		return p, false
	}
	return all[s.rng.IntN(len(all))], true
}

func (s *sequence) event() {
	if s.late = 0; s.anchor != nil {
		s.leave()
	}
	switch rng := s.rng; rng.IntN(12) {
	case 0, 1, 2:
		s.sendGoal(s, planner.Execute)
	case 3:
		s.sendGoal(s, planner.Publish)
	case 4:
		s.late = seconds(rng.Float64())
		s.sendGoal(s, planner.Mode(2*rng.IntN(2)))
	case 5:
		if s.note("a cancel"); s.goal != nil {
			s.goal.cancel()
		}
	case 6:
		s.note("a stop")
		s.stop()
	case 7:
		s.note("a restart of the tracker")
		s.interruptTracker()
		s.pass(s.gap())
		s.startTracker(s.restart)
	case 8:
		if p, found := s.earlier(); found {
			s.note("an old policy, of %v ago", s.stamp().Sub(p.start))
			s.offer(p)
		}
	case 9:
		if p, found := s.earlier(); found {
			s.note("a foreign policy")
			foreign := *p.Policy
			foreign.Joints = slices.Clone(p.Joints)
			foreign.Joints[0], foreign.Actuated = "another robot's", foreign.Joints
			s.offer(publication{Policy: &foreign, start: s.stamp()})
		}
	case 10:
		gap := s.gap()
		s.note("no states for %.2f s", gap)
		s.blind = true
		s.pass(gap)
		s.blind = false
	case 11:
		jump := math.Copysign(0.05*math.Pow(100, rng.Float64()), rng.Float64()-0.5)
		s.note("the clock jumps by %.2f s", jump)
		s.step.Add(int64(seconds(jump)))
	}
}

func TestArmsMoveOnlyWhenAsked(t *testing.T) {
	eachArm(t, func(t *testing.T, cfg *planner.Config) {
		// A plan may ride its limits, and no loop follows one without any error.
		for _, joint := range cfg.Robot.Joints {
			cfg.Limits.Velocity = append(cfg.Limits.Velocity, 0.85*joint.Velocity)
		}
		var speed, excess float64
		count := 0
		for seed, rng := range eachSeed(t) {
			count++
			cfg.Start = planner.State{Position: family.RandomPose(rng, cfg.Robot)}
			settings := disturbed(rng, rates[seed%3])
			settings.MassError = *massError
			simulate(t, cfg, settings, func(r *rig) {
				s := &sequence{rig: r, rng: rng, restart: withModel(cfg), sendGoal: (*sequence).sendMove}
				r.startTracker(holdingAtStart(cfg))
				r.spend(1)
				clear(r.peak)
				r.stop()
				for range events {
					s.event()
					s.pass(0.05 + 1.5*rng.Float64()*rng.Float64())
					s.note("    the tracker is %v (%v); so far %.2f and %.3f", s.command.Phase, s.command.Reason, overspeed(cfg.Robot, r.peak), s.excess)
				}
				if ratio := overspeed(cfg.Robot, r.peak); ratio > 1 || s.excess > wander {
					t.Errorf("seed %d reached %.2f of a speed limit, and went %.3f beyond its braking distance, with %+v:\n%s",
						seed, ratio, s.excess, settings, strings.Join(s.log, "\n"))
				}
				speed, excess = max(speed, overspeed(cfg.Robot, r.peak)), max(excess, s.excess)
			})
		}
		t.Logf("%s: %d sequences, at most %.2f of a speed limit and %.3f beyond the braking distance", t.Name(), count, speed, excess)
	})
}
