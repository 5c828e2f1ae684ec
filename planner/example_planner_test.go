package planner_test

import (
	"fmt"
	"log"
	"math"
	"time"

	"ctilqr/model"
	"ctilqr/planner"
	"ctilqr/policy"
)

func ExamplePlanner() {
	robot, err := model.NewCartPole(model.CartPole{CartMass: 1, PoleMass: 0.1, PoleLength: 0.2, Gravity: model.StandardGravity})
	if err != nil {
		log.Fatal(err)
	}
	cfg := &planner.Config{Robot: robot, Horizon: 2, Goal: planner.State{Position: []float64{0, math.Pi}}}
	now := time.Now() // a clock that stands still
	p := planner.New(cfg, planner.Options{
		Now:     func() time.Time { return now },
		Publish: func(p *policy.Policy, _ time.Time) { fmt.Println("a policy of", p.Horizon(), "s for", p.Actuated) },
	})
	defer p.Close()

	p.Observe(policy.JointState{Names: robot.JointNames(), Position: []float64{0, 0}, Velocity: []float64{0, 0}})
	done := make(chan planner.Result, 1)
	p.Submit(planner.Goal{Done: func(r planner.Result) { done <- r }})
	fmt.Println("error:", (<-done).Err)
	// Output:
	// a policy of 2 s for [slider_to_cart]
	// error: <nil>
}
