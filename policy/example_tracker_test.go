package policy_test

import (
	"fmt"
	"log"
	"time"

	"ctilqr/policy"
)

func ExampleTracker() {
	// A plan that keeps a slide at zero for a second. A planner makes real ones.
	plan := &policy.Policy{
		Joints: []string{"slide"}, Actuated: []string{"slide"}, Time: []float64{0, 1},
		Position: []float64{0, 0}, Velocity: []float64{0, 0}, Effort: []float64{0, 0}, D: []float64{0, 0},
		K: []float64{25, 10, 25, 10}, EffortLimit: []float64{5}, Continuous: []bool{false},
	}
	tracker, now := policy.NewTracker(policy.TrackerSettings{}), time.Now()
	if err := tracker.Follow(plan, now); err != nil {
		log.Fatal(err)
	}

	tracker.Observe(now, policy.JointState{Names: []string{"slide"}, Position: []float64{0.1}, Velocity: []float64{0}})
	command := tracker.Command(now)
	fmt.Println(command.Phase, command.Effort)

	command = tracker.Command(now.Add(500 * time.Millisecond))
	fmt.Println(command.Phase, command.Effort)
	// Output:
	// following [-2.5]
	// stale [0]
}
