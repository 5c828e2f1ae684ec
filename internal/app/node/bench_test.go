package node

import (
	"flag"
	"slices"
	"strings"
	"testing"
	"time"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/app/ros/rostest"
	"ctilqr/planner"
)

type latencies []time.Duration

func (l *latencies) measure(f func()) {
	began := time.Now()
	f()
	*l = append(*l, time.Since(began))
}

// quantile returns milliseconds.
func (l latencies) quantile(q float64) float64 {
	return 1e3 * slices.Sorted(slices.Values(l))[int(q*float64(len(l)-1)+0.5)].Seconds()
}

func (l latencies) report(b *testing.B, name string) {
	b.ReportMetric(0, "ns/op")
	for label, q := range map[string]float64{"p50": 0.5, "p99": 0.99, "max": 1} {
		b.ReportMetric(l.quantile(q), name+"-"+label+"-ms")
	}
}

// BenchmarkAcknowledgement times the round trips of goals and cancellations to a
// node in another process. Each interrupts a solve, or is not counted.
func BenchmarkAcknowledgement(b *testing.B) {
	spawnNode(b, Planner, with(quiet, "solver.method:=ilqr", "solver.riccati:=square_root"))
	spawnNode(b, Sim, quiet)
	u := newUser(b)
	solving := func(id msg.UUID) msg.UUID {
		u.feedback.Await(b, "an iteration", func(f msg.FeedbackMessage[PlanFeedback]) bool { return f.GoalID == id })
		return id
	}
	u.result(u.send(PlanGoal{})) // Discovery is over after this.
	var goals, cancels latencies
	for b.Loop() {
		first := solving(u.send(PlanGoal{}))
		var second msg.UUID
		if goals.measure(func() { second = u.send(PlanGoal{}) }); u.result(first).ErrorCode != planner.Replaced {
			goals = goals[:len(goals)-1]
		}
		solving(second)
		if cancels.measure(func() { u.cancel(second) }); u.result(second).ErrorCode != planner.Cancelled {
			cancels = cancels[:len(cancels)-1]
		}
	}
	if 2*min(len(goals), len(cancels)) < b.N {
		b.Fatalf("only %d goals and %d cancellations met a running solve", len(goals), len(cancels))
	}
	goals.report(b, "goal")
	cancels.report(b, "cancel")
}

// BenchmarkStateToCommand times the way from publishing a joint state, through a
// tracker in another process, to receiving its command, at up to 1 kHz.
func BenchmarkStateToCommand(b *testing.B) {
	spawnNode(b, Tracker, nil)
	u := newUser(b)
	p := spring(time.Now())
	p.B = []float64{1} // so that the tracker does all its work
	rostest.Check(b, ros.Advertise(u.Node, PolicyTopic, PolicyType, ros.LatchedQoS).Publish(p))
	states := ros.Advertise(u.Node, JointStatesTopic, msg.JointStateType, ros.DefaultQoS)
	efforts := make(chan float64, 1000)
	ros.Subscribe(u.Node, CommandsTopic, msg.Float64MultiArrayType, ros.DefaultQoS, func(m *msg.Float64MultiArray) {
		select {
		case efforts <- m.Data[0]:
		default:
		}
	})
	rostest.Eventually(b, "the tracker", func() bool {
		rostest.Check(b, states.Publish(cartAt(0)))
		return len(efforts) > 0 && <-efforts == 1
	})
	var all latencies
	for position, ticks := 1.0, time.Tick(time.Millisecond); b.Loop(); position++ {
		<-ticks
		all.measure(func() {
			rostest.Check(b, states.Publish(cartAt(position)))
			for rostest.Receive(b, efforts) != 1-2*position {
			}
		})
	}
	all.report(b, "command")
}

var robotArgs = flag.String("robot", "--params-file ../../../params/arm.yaml", "the ROS arguments of BenchmarkReplanning's nodes")

// BenchmarkReplanning executes a move of a simulated robot that is replanned at 50 Hz, with the
// simulator, the tracker and the planner each in a process. It times the way from the stamp of
// a joint state to the arrival here of the policy that starts from it, and the gaps between those.
func BenchmarkReplanning(b *testing.B) {
	line := with(strings.Fields(*robotArgs), "execute.replan_period:=0.02")
	var ages, gaps latencies
	for b.Loop() {
		nodes := []*process{spawnNode(b, Planner, line), spawnNode(b, Tracker, line), spawnNode(b, Sim, line)}
		u, arrivals := newUser(b), make(chan [2]time.Time, 10_000)
		ros.Subscribe(u.Node, PolicyTopic, PolicyType, ros.DefaultQoS, func(p *Policy) {
			if len(p.Time) > 1 {
				arrivals <- [2]time.Time{p.Header.Stamp.Time(), time.Now()}
			}
		})
		time.Sleep(time.Second) // for the nodes to discover each other
		replans := u.expect(u.send(PlanGoal{Mode: planner.Execute}), planner.None, "").Replans
		for k, last := 0, rostest.Receive(b, arrivals); k < int(replans) && len(arrivals) > 0; k++ {
			next := <-arrivals
			ages, gaps, last = append(ages, next[1].Sub(next[0])), append(gaps, next[1].Sub(last[1])), next
		}
		for _, node := range nodes {
			_, _ = node.Process.Kill(), node.Wait() // which reports the signal
		}
	}
	if len(ages) == 0 {
		b.Fatal("no replan was published")
	}
	b.ReportMetric(float64(len(ages))/float64(b.N), "replans/op")
	ages.report(b, "age")
	gaps.report(b, "gap")
}
