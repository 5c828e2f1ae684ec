package loop_test

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"ctilqr/collision"
	"ctilqr/geometry"
	"ctilqr/internal/app/sim"
	"ctilqr/planner"
	"ctilqr/policy"
)

// ballAt is an object where the arm's tool is at a share of its direct way to the goal.
func ballAt(cfg *planner.Config, share float64) planner.Object {
	q, k := floats.ScaleTo(make([]float64, 6), 1-share, cfg.Start.Position), cfg.Robot.Kinematics()
	floats.AddScaled(q, share, cfg.Goal.Position)
	k.Move(q)
	tool, _ := k.Link("tool")
	return planner.Object{ID: "ball", Pose: k.Pose(tool), Shapes: []geometry.Shape{geometry.NewSphere(geometry.Vec{}, 0.05)}}
}

// avoids runs the loop for so many seconds, and checks that the robot touches no obstacle.
func (r *rig) avoids(duration float64) {
	r.t.Helper()
	checker := collision.NewScene(r.cfg.Robot, r.planner.Obstacles(), 0, false).Checker()
	for range seconds(duration) / r.period {
		r.cycle(r.tracker)
		if checker.Move(r.state.Position); checker.Worst().Gap < 0 {
			r.t.Fatal(checker.Worst())
		}
	}
}

// kinds has a P for each plan that has been published, and an S for each stop.
func (r *rig) kinds(want string) {
	r.t.Helper()
	var got string
	for _, p := range r.publications() {
		got += map[bool]string{true: "P", false: "S"}[len(p.Time) > 0]
	}
	if got != want {
		r.t.Errorf("the publications are %q, want %q", got, want)
	}
}

func TestAnObstacleThatAppearsInTheWay(t *testing.T) {
	cfg := load(t, armFile, "horizon:=3.0")
	path := planner.Reference{Joints: cfg.Robot.JointNames(), Points: []planner.Point{{Position: cfg.Start.Position}, {Time: 3, Position: cfg.Goal.Position}}}
	for name, c := range map[string]struct {
		goal       planner.Goal
		share      float64
		code       planner.Code
		text, sent string
	}{
		"is passed by an execution":       {planner.Goal{Mode: planner.Execute}, 0.6, planner.None, "", "PSP"},
		"stops a published plan":          {planner.Goal{}, 0.6, planner.None, "", "PS"},
		"ends a path":                     {planner.Goal{Mode: planner.Execute, Reference: path}, 0.6, planner.NotSettled, `object "ball" is in the way`, "PS"},
		"ends a goal that it stands upon": {planner.Goal{Mode: planner.Execute}, 1, planner.NotSettled, "the goal is in collision", "PS"},
		"changes nothing out of the way":  {planner.Goal{Mode: planner.Execute}, -1.5, planner.None, "", "P"},
	} {
		for _, mute := range []bool{false, true} {
			t.Run(name, func(t *testing.T) {
				simulate(t, cfg, sim.Settings{Rate: 250}, func(r *rig) {
					r.startTracker(holdingAtStart(cfg))
					r.mute = mute
					goal := r.send(c.goal)
					r.spend(0.7)
					check(r.t, r.planner.Update(ballAt(cfg, c.share)))
					r.avoids(6)
					goal.ends(2, c.code, c.text)
					r.kinds(c.sent)
				})
			})
		}
	}
}

func TestAnObstacleThatHasBeenPassedStopsNothing(t *testing.T) {
	cfg := load(t, armFile, "horizon:=3.0")
	simulate(t, cfg, sim.Settings{Rate: 250}, func(r *rig) {
		r.startTracker(holdingAtStart(cfg))
		goal := r.send(planner.Goal{Mode: planner.Execute})
		r.spend(2.2)
		check(r.t, r.planner.Update(ballAt(cfg, 0.1)))
		goal.ends(3, planner.None, "")
		r.kinds("P")
	})
}

func TestAnObstacleThatAppearsDuringTheSolveIsAvoided(t *testing.T) {
	cfg := load(t, armFile, "horizon:=3.0")
	for name, mode := range publishingModes {
		t.Run(name, func(t *testing.T) {
			simulate(t, cfg, sim.Settings{Rate: 250}, func(r *rig) {
				r.startTracker(holdingAtStart(cfg))
				r.solving = 300 * time.Millisecond
				goal := r.send(planner.Goal{Mode: mode})
				r.spend(0.1)
				check(r.t, r.planner.Update(ballAt(cfg, 0.5)))
				r.avoids(5)
				goal.ends(1, planner.None, "")
				r.kinds("P")
			})
		})
	}
}

func TestAPlanWithAGivenStartIsHeldBackByALateObstacle(t *testing.T) {
	cfg := load(t, armFile)
	simulate(t, cfg, sim.Settings{Rate: 250}, func(r *rig) {
		r.solving = 300 * time.Millisecond
		goal := r.send(planner.Goal{Start: policy.JointState{Names: cfg.Robot.JointNames(), Position: cfg.Start.Position}})
		r.spend(0.1)
		check(r.t, r.planner.Update(ballAt(cfg, 0.5)))
		goal.ends(1, planner.Infeasible, "in the way")
		r.kinds("")
	})
}

func TestObstaclesFromANewConfigApplyAtOnce(t *testing.T) {
	cfg := load(t, armFile, "horizon:=3.0")
	simulate(t, cfg, sim.Settings{Rate: 250}, func(r *rig) {
		r.startTracker(holdingAtStart(cfg))
		goal := r.send(planner.Goal{Mode: planner.Execute})
		r.spend(0.7)
		next, ball := *cfg, ballAt(cfg, 0.6)
		next.Obstacles = []geometry.Obstacle{{Name: "the ball", Shape: ball.Shapes[0].In(&ball.Pose)}}
		r.planner.SetConfig(&next)
		r.avoids(6)
		goal.ends(2, planner.None, "")
		r.kinds("PSP")
	})
}

// The robots are heavier or lighter than their models, and feedback has only the reserve to mend that.
func TestFastestPlansSettle(t *testing.T) {
	for name, cfg := range map[string]*planner.Config{
		"a swing-up":          load(t, gazeboFile, "goal.fastest:=true"),
		"an arm":              load(t, armFile, "goal.fastest:=true"),
		"an arm past its box": load(t, "../../params/arm_obstacles.yaml", "goal.fastest:=true"),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			simulate(t, cfg, sim.Settings{Rate: 250, MassError: 0.05, Seed: 1}, func(r *rig) {
				r.startTracker(withModel(cfg))
				plan := r.send(planner.Goal{Mode: planner.Execute}).ends(10, planner.None, "").Plan.Policy
				var most float64
				for k, u := range plan.Effort {
					most = max(most, math.Abs(u)/plan.EffortLimit[k%len(plan.Actuated)])
				}
				if most < 0.89 || most > 0.9+1e-9 || plan.Horizon() > cfg.Horizon/2 {
					r.t.Errorf("the plan takes %g s, and up to %g of an effort limit", plan.Horizon(), most)
				}
			})
		})
	}
}
