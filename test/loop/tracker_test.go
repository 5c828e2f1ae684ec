package loop_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"ctilqr/internal/app/sim"
	"ctilqr/planner"
	"ctilqr/policy"
	"ctilqr/test/family"
)

const (
	armFile    = "../../params/arm.yaml"
	gazeboFile = "../../params/gazebo_cartpole.yaml"
)

// exact is a robot that is as its model says, in a slow loop.
var exact = sim.Settings{Rate: 100, Delay: 0.005}

// eitherTracker runs a test with a tracker that has the model, with one that has none, and with
// one that has the C++ controller as its twin.
func eitherTracker(t *testing.T, cfg *planner.Config, settings sim.Settings, test func(*rig, policy.TrackerSettings)) {
	for name, tracker := range map[string]policy.TrackerSettings{"with the model": withModel(cfg), "with no model": {}, "as the controller": holdingAtStart(cfg)} {
		t.Run(name, func(t *testing.T) {
			simulate(t, cfg, settings, func(r *rig) {
				r.startTracker(tracker)
				test(r, tracker)
			})
		})
	}
}

func solve(t *testing.T, cfg *planner.Config, req planner.Request) *policy.Policy {
	t.Helper()
	plan, err := planner.Solve(t.Context(), cfg, req)
	check(t, err)
	return plan.Policy
}

func (r *rig) atRest(speed float64, joints ...int) {
	r.t.Helper()
	for j, v := range r.state.Velocity {
		if (len(joints) == 0 || slices.Contains(joints, j)) && !(math.Abs(v) <= speed) {
			r.t.Fatalf("the velocities are %.3f; the tracker is %v: %v", r.state.Velocity, r.command.Phase, r.command.Reason)
		}
	}
}

func TestHoldingArmRefusesAPlanThatStartsElsewhere(t *testing.T) {
	cfg, rng := load(t, armFile), rand.New(rand.NewPCG(1, 1))
	eitherTracker(t, cfg, exact, func(r *rig, _ policy.TrackerSettings) {
		r.reach()
		for range 4 {
			r.offer(publication{Policy: solve(r.t, cfg, randomMove(rng, cfg.Robot, family.RandomPose(rng, cfg.Robot), 0.9)), start: r.stamp()})
			r.staysWithin(1e-3, 1)
			r.is(policy.Stopped, "refused a policy: the robot is not on it")
		}
	})
}

func TestArmAtRestRefusesAPlanThatPassesThroughItsPose(t *testing.T) {
	cfg := load(t, armFile)
	eitherTracker(t, cfg, exact, func(r *rig, _ policy.TrackerSettings) {
		r.reach()
		through := planner.State{Position: r.state.Position, Velocity: []float64{1, 0, 0, 0, 0, 0}}
		r.offer(publication{Policy: solve(r.t, cfg, planner.Request{Start: through}), start: r.stamp()})
		r.staysWithin(1e-3, 1)
		r.is(policy.Stopped, `the velocity of joint "shoulder_pan"`)
	})
}

func TestOldLatchedPolicyMovesNothing(t *testing.T) {
	cfg := load(t, armFile)
	p := solve(t, cfg, planner.Request{Start: cfg.Start})
	for _, offset := range []float64{0, 0.04, 0.08, 0.4} {
		cfg.Start.Position = slices.Clone(cfg.Goal.Position)
		floats.AddConst(offset, cfg.Start.Position)
		eitherTracker(t, cfg, exact, func(r *rig, tracker policy.TrackerSettings) {
			r.offer(publication{Policy: p, start: r.stamp().Add(-time.Hour)})
			if r.staysWithin(map[bool]float64{true: 0.002, false: 0.025}[tracker.Model != nil], 1); offset < 0.05 {
				r.is(policy.Holding, "")
			} else {
				r.is(policy.Stopped, "not on it")
			}
			if blind := tracker.Model == nil && offset > 0.1; blind != (r.command.Effort == nil) {
				r.t.Errorf("%g from the target, the command is %v", offset, r.command.Effort)
			}
		})
	}
}

func TestOlderPolicyReplacesNeitherANewerOneNorAStop(t *testing.T) {
	cfg := load(t, armFile)
	eitherTracker(t, cfg, exact, func(r *rig, _ policy.TrackerSettings) {
		away := publication{Policy: solve(r.t, cfg, planner.Request{Start: cfg.Start}), start: r.stamp()}
		r.spend(0.01)
		r.send(r.to(planner.Publish, 2, cfg.Start.Position...)).ends(0.1, planner.None, "")
		r.offer(away)
		r.staysWithin(1e-3, 1)
		r.is(policy.Following, "")

		away.start = r.stamp()
		r.offer(away)
		r.offer(publication{Policy: &policy.Policy{}, start: away.start})
		r.offer(away)
		r.staysWithin(1e-3, 1)
		r.is(policy.Stopped, "asked for a stop")
	})
}

func TestAbruptPlanIsFollowedThoughItArrivesLate(t *testing.T) {
	cfg := load(t, armFile, "cost.effort:=1e-3", "cost.position:=10.0", "cost.velocity:=0.1", "cost.final_position:=1e3", "cost.final_velocity:=100.0",
		"goal.position:=[0.3, 0.5, 0.7, -0.3, 0.8, 0.3]")
	eitherTracker(t, cfg, sim.Settings{Rate: 1000, Delay: 0.005}, func(r *rig, _ policy.TrackerSettings) {
		r.late = 20 * time.Millisecond
		result := r.send(planner.Goal{Mode: planner.Execute}).ends(4, planner.None, "")
		x := make([]float64, 12)
		if result.Plan.Policy.At(0.02, x, make([]float64, 6), make([]float64, 72)); floats.Norm(x[6:], math.Inf(1)) < 1 || len(r.publications()) > 1 {
			r.t.Errorf("it took %d plans, and the first had reached %.2f", len(r.publications()), x[6:])
		}
	})
}

func TestCancelBrakesAnArmWithinItsLimits(t *testing.T) {
	for name, efforts := range map[string]string{"strong": "[120.0, 120.0, 70.0, 25.0, 25.0, 10.0]", "weak": "[8.0, 120.0, 70.0, 25.0, 25.0, 10.0]"} {
		t.Run(name, func(t *testing.T) {
			eitherTracker(t, load(t, armFile, "limits.effort:="+efforts), sim.Settings{Rate: 100, Delay: 0.01, MassError: 0.1}, func(r *rig, _ policy.TrackerSettings) {
				goal := r.send(planner.Goal{Mode: planner.Execute})
				r.spend(1)
				fastest := floats.Norm(r.peak, math.Inf(1))
				goal.cancel()
				r.staysWithin(map[string]float64{"strong": 0.12, "weak": 0.4}[name], 2)
				r.is(policy.Stopped, "asked for a stop")
				if r.atRest(0.01); floats.Norm(r.peak, math.Inf(1)) > 1.02*fastest {
					r.t.Errorf("braking from %.2f, it reached %.2f", fastest, r.peak)
				}
			})
		})
	}
}

func TestMassErrorLeavesNoOffset(t *testing.T) {
	cfg := load(t, armFile)
	eitherTracker(t, cfg, sim.Settings{Rate: 100, Delay: 0.01, MassError: 0.3}, func(r *rig, _ policy.TrackerSettings) {
		r.reach()
		if r.spend(6); floats.Distance(r.state.Position, cfg.Goal.Position, math.Inf(1)) > 1e-4 {
			r.t.Errorf("it rests at %.4f", r.state.Position)
		}
	})
}

func TestLightWristFollowsAt100Hz(t *testing.T) {
	cfg := load(t, shared+"cases/gen3_100hz.yaml")
	for _, delay := range []float64{0, 0.01} {
		eitherTracker(t, cfg, sim.Settings{Rate: 100, Delay: delay}, func(r *rig, _ policy.TrackerSettings) {
			if r.reach(); overspeed(cfg.Robot, r.peak) > 1 || len(r.publications()) > 1 {
				r.t.Errorf("it reached %.2f, with %d plans", r.peak, len(r.publications()))
			}
		})
	}
}

// A client of Policy.msg need not soften the gains of derived weights.
func TestDerivedGainsCanBeAppliedLiterallyAt100Hz(t *testing.T) {
	for name, load := range map[string]func(*testing.T) *planner.Config{
		"ours":               func(t *testing.T) *planner.Config { return load(t, armFile) },
		"at its speed limit": func(t *testing.T) *planner.Config { return load(t, armFile, "horizon:=0.9") },
		"Gen3":               func(t *testing.T) *planner.Config { return load(t, shared+"cases/gen3_100hz.yaml") },
	} {
		t.Run(name, func(t *testing.T) {
			cfg := load(t)
			p := solve(t, cfg, planner.Request{Start: cfg.Start})
			// The law takes no account of delay, which therefore shows as an error.
			for delay, bound := range map[float64]float64{0: 0.03, 0.01: 0.1} {
				plant, err := sim.NewPlant(cfg, sim.Settings{Delay: delay})
				check(t, err)
				plant.Support()
				for u := make([]float64, len(p.Actuated)); plant.Time() < 5; check(t, plant.Advance(0.01)) {
					s := plant.State()
					if deviation, j := p.Deviation(plant.Time(), s.Position); deviation > bound || plant.Time() > 4.5 && deviation > 1e-3 {
						t.Fatalf("at %.2f s, with %g s of delay, %s is %.3f from the plan", plant.Time(), delay, p.Joints[j], deviation)
					}
					p.Control(plant.Time(), append(s.Position, s.Velocity...), u)
					check(t, plant.Command(u))
				}
			}
		})
	}
}

func TestWrongWiringEndsAllFeedback(t *testing.T) {
	for name, wiring := range map[string]func([]float64){
		"reversed":     slices.Reverse[[]float64],
		"swapped":      func(u []float64) { u[1], u[2] = u[2], u[1] },
		"light swap":   func(u []float64) { u[3], u[5] = u[5], u[3] },
		"a wrong sign": func(u []float64) { u[0] = -u[0] },
	} {
		t.Run(name, func(t *testing.T) {
			eitherTracker(t, load(t, armFile), exact, func(r *rig, _ policy.TrackerSettings) {
				r.wiring = wiring
				goal := r.send(planner.Goal{Mode: planner.Execute})
				r.spend(1)
				r.is(policy.Stopped, "contradicts its commands")
				if floats.Norm(r.command.Effort, 1) != 0 {
					r.t.Errorf("the efforts are still %.1f", r.command.Effort)
				}
				if result := goal.result.Load(); result == nil || planner.CodeOf(result.Err) != planner.NotFollowed {
					r.t.Errorf("the goal ended with %+v", result)
				}
			})
		})
	}
}

func TestOneFalseSampleDoesNotThrowAnArm(t *testing.T) {
	cfg := load(t, armFile)
	eitherTracker(t, cfg, sim.Settings{Rate: 1000, Delay: 0.005}, func(r *rig, _ policy.TrackerSettings) {
		for _, glitch := range []func(*planner.State){
			func(s *planner.State) { s.Velocity[0] = 10 },
			func(s *planner.State) { s.Velocity[1] = -1e200 },
			func(s *planner.State) { s.Position[2] += 0.6 },
		} {
			r.reach()
			r.sensor = glitch
			r.staysWithin(0.05, 1)
			r.sensor = glitch // and again, now that it is stopped
			r.staysWithin(0.05, 1)
		}
	})
}

func TestStopBringsBackAHoldThatWasGivenUp(t *testing.T) {
	cfg := load(t, armFile)
	simulate(t, cfg, exact, func(r *rig) {
		r.wiring = func(u []float64) { clear(u) } // a controller that is not active yet
		r.startTracker(holdingAtStart(cfg))
		r.spend(2)
		r.is(policy.Stopped, "contradicts its commands")
		r.wiring = nil
		r.stop()
		r.spend(3)
		r.is(policy.Stopped, "asked for a stop")
		r.atRest(0.01)
	})
}

func TestWiringThatGoesWrongLaterEndsAllEffort(t *testing.T) {
	eitherTracker(t, load(t, armFile), exact, func(r *rig, _ policy.TrackerSettings) {
		r.reach()
		r.wiring = slices.Reverse[[]float64]
		r.spend(3)
		if r.is(policy.Stopped, "contradicts its commands"); floats.Norm(r.command.Effort, 1) != 0 {
			r.t.Errorf("the efforts are still %.1f", r.command.Effort)
		}
	})
}

func TestShovedArmTripsAndIsHeldWhereItStops(t *testing.T) {
	settings := exact
	settings.Push, settings.PushTime, settings.PushDuration = []float64{200, 0, 0, 0, 0, 0}, 4, 0.05
	eitherTracker(t, load(t, armFile), settings, func(r *rig, _ policy.TrackerSettings) {
		r.reach()
		r.spend(5)
		r.is(policy.Stopped, "joint")
		r.staysWithin(0.01, 2)
		r.atRest(1e-3)
	})
}

func TestOverspeedTrips(t *testing.T) {
	cfg := load(t, armFile, "limits.velocity:=0.5", "horizon:=6.0")
	settings := exact
	settings.Push, settings.PushTime, settings.PushDuration = []float64{40, 0, 0, 0, 0, 0}, 3, 0.05
	simulate(t, cfg, settings, func(r *rig) {
		r.startTracker(withModel(cfg))
		r.send(planner.Goal{}).ends(0.1, planner.None, "")
		r.spend(5)
		r.is(policy.Stopped, `"shoulder_pan" has a speed of`)
		r.atRest(0.01)
	})
}

func TestTrackerGivesUpOnARobotThatIsStuck(t *testing.T) {
	eitherTracker(t, load(t, armFile), exact, func(r *rig, _ policy.TrackerSettings) {
		r.frozen = true
		r.send(planner.Goal{}).ends(0.1, planner.None, "")
		r.spend(3)
		r.is(policy.Stopped, "does not respond")
		r.frozen = false
		r.staysWithin(0.05, 2)
	})
}

func TestArmStaysUpAfterItsTrackerIsInterrupted(t *testing.T) {
	for _, massError := range []float64{0, 0.1} {
		eitherTracker(t, load(t, armFile), sim.Settings{Rate: 250, MassError: massError}, func(r *rig, _ policy.TrackerSettings) {
			r.reach()
			r.spend(5)
			r.interruptTracker()
			r.staysWithin(0.01, 2)
		})
	}
}

func TestLostStatesStopAMoveThatDoesNotResume(t *testing.T) {
	eitherTracker(t, load(t, armFile), exact, func(r *rig, _ policy.TrackerSettings) {
		r.send(planner.Goal{}).ends(0.1, planner.None, "")
		r.spend(0.8)
		r.blind = true
		r.spend(0.25)
		r.is(policy.Stale, "stale")
		r.atRest(0.3)
		r.blind = false
		r.staysWithin(0.03, 1)
		r.is(policy.Stopped, "from the plan")
	})
}

func TestHardwareThatCarriesItsOwnWeight(t *testing.T) {
	cfg, settings := load(t, armFile), exact
	settings.GravityCompensated, settings.MassError = true, 0.1
	eitherTracker(t, cfg, settings, func(r *rig, tracker policy.TrackerSettings) {
		tracker.GravityCompensated = true
		r.startTracker(tracker)
		r.reach()
		if r.spend(2); floats.Norm(r.command.Effort, 1) > 0.2 || len(r.publications()) > 1 {
			r.t.Errorf("after %d plans it is held with %.2f", len(r.publications()), r.command.Effort)
		}
		if last := r.tracker.Shutdown(); floats.Norm(last, 1) > 1e-9 {
			r.t.Errorf("the last command is %v", last)
		}
	})
}

func TestArmIsHeldAnywhereBeforeItsFirstGoal(t *testing.T) {
	cfg, rng := load(t, armFile), rand.New(rand.NewPCG(2, 2))
	for k := range 10 {
		cfg.Start.Position = family.RandomPose(rng, cfg.Robot)
		simulate(t, cfg, disturbed(rng, 100), func(r *rig) {
			r.startTracker(withModel(cfg))
			if r.spend(0.05); r.command.Effort != nil {
				r.t.Fatal("it was commanded unasked")
			}
			r.apply(make([]float64, 6)) // whatever held it lets go
			if k%2 == 0 {
				r.startTracker(holdingAtStart(cfg))
			} else {
				r.stop()
			}
			r.staysWithin(0.04, 3)
			r.atRest(0.05)
		})
	}
}

func (r *rig) balanced() {
	r.t.Helper()
	if r.atRest(0.02); math.Abs(math.Remainder(r.state.Position[1]-math.Pi, 2*math.Pi)) > 0.01 {
		r.t.Fatalf("the robot is at %.3f; the tracker is %v: %v", r.state.Position, r.command.Phase, r.command.Reason)
	}
}

func TestCartThatIsPushedFarKeepsItsBalance(t *testing.T) {
	settings := exact
	settings.Push, settings.PushTime, settings.PushDuration = []float64{0, 20}, 5, 0.1
	eitherTracker(t, load(t, gazeboFile), settings, func(r *rig, _ policy.TrackerSettings) {
		r.reach()
		var furthest float64
		for range 1500 {
			r.spend(0.01)
			furthest = max(furthest, math.Abs(r.state.Position[0]))
		}
		if furthest < 1.1 {
			r.t.Fatalf("the cart went only %.2f m, so this test shows nothing", furthest)
		}
		r.is(policy.Holding, "")
		if r.balanced(); math.Abs(r.state.Position[0]) > 0.01 {
			r.t.Errorf("the cart is at %.3f", r.state.Position[0])
		}
	})
}

func TestCancelBringsACartToRest(t *testing.T) {
	eitherTracker(t, load(t, gazeboFile), exact, func(r *rig, _ policy.TrackerSettings) {
		goal := r.send(planner.Goal{Mode: planner.Execute})
		for math.Abs(r.state.Velocity[0]) < 1 {
			r.spend(0.01)
		}
		goal.cancel()
		from := r.state.Position[0]
		r.spend(0.6)
		for range 200 {
			r.spend(0.01)
			if r.atRest(0.1, 0); math.Abs(r.state.Position[0]-from) > 0.15 {
				r.t.Fatalf("the cart went from %.2f to %.2f", from, r.state.Position[0])
			}
		}
	})
}

func TestStopKeepsABalance(t *testing.T) {
	cfg := load(t, gazeboFile)
	eitherTracker(t, cfg, exact, func(r *rig, tracker policy.TrackerSettings) {
		r.reach()
		r.stop()
		r.spend(5)
		r.is(policy.Stopped, "asked for a stop")
		if r.balanced(); tracker.Model == nil {
			return
		}
		goal := r.send(r.to(planner.Execute, 6, 3, math.Pi))
		r.spend(2)
		goal.cancel()
		from := r.state.Position[0]
		r.spend(6)
		if r.balanced(); math.Abs(r.state.Position[0]-from) > 0.05 {
			r.t.Errorf("cancelled at %.2f, the cart rests at %.2f", from, r.state.Position[0])
		}
	})
}

func TestClockThatLagsTheStampsChangesNothing(t *testing.T) {
	for _, lag := range []time.Duration{100 * time.Millisecond, time.Second} {
		eitherTracker(t, load(t, gazeboFile), exact, func(r *rig, _ policy.TrackerSettings) {
			r.lag = lag
			r.reach()
			r.spend(3)
			r.is(policy.Holding, "")
			r.balanced()
			r.blind = true
			r.spend(0.25)
			r.is(policy.Stale, "stale")
		})
	}
}

func TestClockThatStepsStopsAMove(t *testing.T) {
	for step, reason := range map[float64]string{-1: "jumped back", -0.15: "from the plan", 0.15: "from the plan", 60: "from the plan"} {
		eitherTracker(t, load(t, armFile), exact, func(r *rig, _ policy.TrackerSettings) {
			r.send(planner.Goal{}).ends(0.1, planner.None, "")
			r.spend(1)
			r.step.Add(int64(seconds(step)))
			r.staysWithin(0.12, 1)
			r.is(policy.Stopped, reason)
			r.reach()
		})
	}
}
