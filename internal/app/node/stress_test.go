package node

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/app/ros/rostest"
	"ctilqr/model"
	"ctilqr/planner"
)

var quiet = append([]string{"--log-level", "warn"}, convex...)

func TestCancelRacesWithCompletion(t *testing.T) {
	start(t, Planner, quiet)
	u := newUser(t)
	var finals sync.Map // the first final state seen, by goal
	record := func(id msg.UUID, state msg.GoalState) {
		if first, _ := finals.LoadOrStore(id, state); first != state {
			t.Errorf("a goal ended in both %v and %v", first, state)
		}
	}
	ros.Subscribe(u.Node, PlanAction+"/_action/status", msg.GoalStatusArrayType, ros.QoS{Latched: true, Depth: 100}, func(m *msg.GoalStatusArray) {
		for _, s := range m.StatusList {
			if s.Status >= msg.GoalSucceeded {
				record(s.GoalInfo.GoalID, s.Status)
			}
		}
	})
	goal := quickGoal
	goal.Horizon, goal.Start.Position = 0.02, goal.Reference.Points[0].Positions // already there
	// The delay homes in on the length of a solve, where the race is closest.
	delay, cancelled := time.Millisecond, 0
	for range 1000 {
		id := ros.NewGoalID()
		var sending sync.WaitGroup
		sending.Go(func() {
			if err := u.Send(rostest.Context(t), id, goal); err != nil {
				t.Error(err)
			}
		})
		time.Sleep(delay)
		response, err := u.Cancel(rostest.Context(t), id)
		rostest.Check(t, err)
		sending.Wait()
		if response.ReturnCode == msg.CancelGoalTerminated {
			u.expect(id, planner.None, "")
			record(id, msg.GoalSucceeded)
			delay = delay * 9 / 10
		} else { // in time, or even ahead of the goal
			u.expect(id, planner.Cancelled, "")
			record(id, msg.GoalCanceled)
			delay = delay*10/9 + time.Microsecond
			cancelled++
		}
	}
	if t.Logf("%d of 1000 were cancelled", cancelled); cancelled < 50 || cancelled > 950 {
		t.Error("that was no race")
	}
}

func TestTenClientsAtOnce(t *testing.T) {
	start(t, Planner, quiet)
	var users []*user
	for range 10 {
		users = append(users, newUser(t))
	}
	together := func(do func(i int, u *user)) {
		var clients sync.WaitGroup
		for i, u := range users {
			clients.Go(func() { do(i, u) })
		}
		clients.Wait()
	}
	var accepted, succeeded atomic.Int32
	repeated := ros.NewGoalID()
	together(func(_ int, u *user) {
		if err := u.Send(rostest.Context(t), repeated, quickGoal); err == nil {
			accepted.Add(1)
		} else if !errors.Is(err, ros.ErrRejected) {
			t.Error(err)
		}
	})
	users[0].expect(repeated, planner.None, "")
	together(func(i int, u *user) {
		goal := quickGoal
		goal.Horizon += float64(i) / 100 // marks this client's results
		for range 20 {
			response, err := u.Do(rostest.Context(t), goal)
			checkResponse(t, response)
			if r := response.Result; r.ErrorCode == planner.None && r.Policy.Horizon() == goal.Horizon {
				succeeded.Add(1)
			} else if r.ErrorCode != planner.Replaced {
				t.Errorf("client %d got %v, %q, %v", i, r.ErrorCode, r.ErrorMsg, err)
			}
		}
	})
	if accepted.Load() != 1 || succeeded.Load() == 0 {
		t.Errorf("one id was accepted %d times, and %d goals succeeded", accepted.Load(), succeeded.Load())
	}
}

func TestAbandonedGoalsAndKilledClients(t *testing.T) {
	if os.Getenv(roleVariable) == "client" {
		u := newUser(t)
		id := u.send(PlanGoal{})
		fmt.Println("sent")
		u.result(id)
	}
	start(t, Planner, convex)
	client := spawn(t, nil, "client", "-test.run=^"+t.Name()+"$")
	awaitText(t, &client.console, "sent")
	rostest.Check(t, client.Process.Kill())

	u := newUser(t)
	u.expect(u.send(quickGoal), planner.None, "")
	gone, cancel := context.WithCancel(t.Context())
	cancel()
	for range 100 {
		_ = u.Send(gone, ros.NewGoalID(), PlanGoal{}) // sent, and given up at once
	}
	u.expect(u.send(quickGoal), planner.None, "")
	watch(u.Node, PlanAction+"/_action/status", msg.GoalStatusArrayType, ros.LatchedQoS).Await(t, "all 103 goals to end", func(m msg.GoalStatusArray) bool {
		for _, s := range m.StatusList {
			if s.Status < msg.GoalSucceeded {
				return false
			}
		}
		return len(m.StatusList) == 103
	})
}

func TestBrokenModelFailsOneGoal(t *testing.T) {
	n, _ := rostest.Node(t, Planner.name)
	_, set, err := readArguments(Planner.name, append([]string{"--ros-args"}, convex...))
	rostest.Check(t, err)
	p, err := newPlannerNode(n, serveParameters(n, set, nil))
	rostest.Check(t, err)
	defer p.planner.Close()
	u := newUser(t)

	overflow := quickGoal
	overflow.Start.Velocity = []float64{0, math.MaxFloat64 / 4} // squared, it makes the dynamics NaN
	u.expect(u.send(overflow), planner.SolverFailed, "")

	good, err := set.Planner()
	rostest.Check(t, err)
	hollow := *good
	hollow.Robot = &model.Robot{Joints: good.Robot.Joints, Actuated: good.Robot.Actuated}
	p.planner.SetConfig(&hollow)
	u.expect(u.send(quickGoal), planner.Internal, "panic")
	p.planner.SetConfig(good)
	u.expect(u.send(quickGoal), planner.None, "")
}
