package loop_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"ctilqr/internal/app/sim"
	"ctilqr/planner"
	"ctilqr/policy"
	"ctilqr/test/family"
)

// Every rig holds the C++ controller to its tracker, if that is set up as the controller is. The
// tests here add faults that no robot is expected to come through.

// fault is an event of a sequence.
func (s *sequence) fault() {
	rng, J := s.rng, len(s.peak)
	j, size := rng.IntN(J), math.Copysign(math.Pow(30, rng.Float64()), rng.Float64()-0.5)
	lasting := func(change func(*planner.State)) {
		for range seconds(0.2*rng.Float64()) / s.period {
			s.sensor = change
			s.cycle(s.tracker)
		}
	}
	switch kind := rng.IntN(9); kind {
	case 0:
		s.sensor = func(m *planner.State) { m.Velocity[j] += size }
	case 1:
		s.sensor = func(m *planner.State) { m.Position[j] += size / 30 }
	case 2:
		lasting(func(m *planner.State) { m.Position[j] = math.NaN() })
	case 3:
		lasting(func(m *planner.State) { m.Velocity[j] = math.NaN() }) // so that it is estimated
	case 4:
		s.frozen = true
		s.pass(rng.Float64())
		s.frozen = false
	case 5: // The loop stalls, and the last command stays.
		for range seconds(0.15*rng.Float64()) / s.period {
			s.cycle(nil)
		}
	case 6: // With no limit on it, an effort of the wrong sign would blow the simulation up.
		if actuated := s.cfg.Robot.Actuated; !math.IsInf(s.cfg.Robot.Joints[actuated[j%len(actuated)]].Effort, 1) {
			s.wiring = func(u []float64) { u[j%len(u)] *= -1 }
		}
		s.pass(0.5 * rng.Float64())
		s.wiring = nil
	default:
		if p, found := s.earlier(); found {
			bad, start := *p.Policy, s.stamp().Add(seconds(0.5*rng.Float64()))
			if kind == 7 {
				bad.K = bad.K[1:]
			}
			s.offer(publication{Policy: &bad, start: start})
		}
	}
}

// underFaults runs a sequence of events and faults, and returns the largest difference of an effort.
func underFaults(t *testing.T, cfg *planner.Config, rng *rand.Rand, settings sim.Settings, goal func(*sequence, planner.Mode)) (worst float64, cycles int) {
	tracker := holdingAtStart(cfg)
	tracker.Delay, tracker.GravityCompensated = settings.Delay*float64(rng.IntN(2)), settings.GravityCompensated
	var twins []*twin
	worst = simulate(t, cfg, settings, func(r *rig) {
		s := &sequence{rig: r, rng: rng, restart: tracker, sendGoal: goal}
		r.startTracker(tracker)
		r.spend(0.2)
		for range events {
			if rng.IntN(3) == 0 {
				s.fault()
			} else {
				s.event()
			}
			s.pass(0.05 + 1.5*rng.Float64()*rng.Float64())
		}
		twins = r.twins
	})
	for _, w := range twins {
		cycles += len(w.want)
	}
	if cycles == 0 {
		t.Fatal("nothing was compared")
	}
	return worst, cycles
}

func TestControllerEqualsTrackerOnArms(t *testing.T) {
	eachArm(t, func(t *testing.T, cfg *planner.Config) {
		var worst float64
		var cycles int
		for seed, rng := range eachSeed(t) {
			cfg.Start = planner.State{Position: family.RandomPose(rng, cfg.Robot)}
			settings := disturbed(rng, rates[seed%3])
			settings.GravityCompensated = seed%4 == 2
			difference, count := underFaults(t, cfg, rng, settings, (*sequence).sendMove)
			worst, cycles = max(worst, difference), cycles+count
		}
		t.Logf("%s: in %d cycles the efforts differ by at most %.2g", t.Name(), cycles, worst)
	})
}

func TestControllerEqualsTrackerWithPassiveJoints(t *testing.T) {
	for name, file := range map[string]string{"cart-pole": gazeboFile, "acrobot": "../../params/acrobot.yaml"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cfg := load(t, file, "solver.max_iterations:=40")
			var worst float64
			var cycles int
			for seed, rng := range eachSeed(t) {
				difference, count := underFaults(t, cfg, rng, disturbed(rng, rates[seed%3]), func(s *sequence, mode planner.Mode) {
					s.goal = s.send(planner.Goal{Mode: mode})
					s.pass(4 * s.rng.Float64())
				})
				worst, cycles = max(worst, difference), cycles+count
			}
			t.Logf("%s: in %d cycles the efforts differ by at most %.2g", t.Name(), cycles, worst)
		})
	}
}

func TestControllerEqualsTrackerWithLockedJoints(t *testing.T) {
	cfg := load(t, armFile, "model.locked_joints:=[elbow, tool_roll]", "model.locked_positions:=[1.1, -0.4]",
		"start.position:=[0.0, 0.3, 0.0, 0.5]", "goal.position:=[1.5, 0.9, -0.8, 1.2]")
	for _, rng := range eachSeed(t) {
		underFaults(t, cfg, rng, disturbed(rng, 250), (*sequence).sendMove)
	}
}

func TestControllerReadsLimitsAsThePlannerDoes(t *testing.T) {
	eachArm(t, func(t *testing.T, cfg *planner.Config) {
		limits := newTwin(t, cfg, holdingAtStart(cfg)).replay(t)[0].Limits
		for _, j := range cfg.Model().Joints {
			for i, want := range []float64{j.Lower, j.Upper, j.Velocity, j.Effort, map[bool]float64{true: 1}[j.Continuous]} {
				if got := limits[j.Name][i]; (got == nil) != math.IsInf(want, 0) || got != nil && math.Abs(*got-want) > 1e-12 {
					t.Errorf("limit %d of %s is not %g", i, j.Name, want)
				}
			}
		}
	})
}

// A bound that no run happens to reach would not show in the efforts.
func TestControllerHasTheTrackersConstants(t *testing.T) {
	files, _ := filepath.Glob("../../policy/*.go")
	constants := map[string]string{}
	for _, name := range files {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, 0)
		check(t, err)
		ast.Inspect(file, func(n ast.Node) bool {
			if spec, ok := n.(*ast.ValueSpec); ok && len(spec.Values) == len(spec.Names) {
				for i, name := range spec.Names {
					constants[name.Name] = types.ExprString(spec.Values[i])
				}
			}
			return true
		})
	}
	header, err := os.ReadFile("../../controller/core/tuning.hpp")
	check(t, err)
	matches := regexp.MustCompile(`(\w+) = ([^,;]+)`).FindAllStringSubmatch(string(header), -1)
	for _, match := range matches {
		if constants[match[1]] != match[2] {
			t.Errorf("%s is %s in the controller, and %q in the tracker", match[1], match[2], constants[match[1]])
		}
	}
	if len(matches) != strings.Count(string(header), "=") {
		t.Errorf("only %d constants were found, of %v", len(matches), slices.Sorted(maps.Keys(constants)))
	}
}

// BenchmarkControllerUpdate times the controller's core through a move, a hold, a retarget and a
// stop: with one update straight after the other, and with a millisecond of sleep before each,
// which leaves the caches cold.
func BenchmarkControllerUpdate(b *testing.B) {
	for name, file := range map[string]string{"ours": "../../urdf/arm.urdf", "Panda": shared + "urdf/panda.urdf"} {
		b.Run(name, func(b *testing.B) {
			w := recordMoves(b, loadArm(b, file))
			for _, pause := range []string{"0", "1000"} {
				b.Run("sleep="+pause+"µs", func(b *testing.B) { timeUpdates(b, w, pause) })
			}
		})
	}
}

func timeUpdates(b *testing.B, w *twin, pause string) {
	var times []time.Duration
	for b.Loop() {
		for _, step := range w.replay(b, pause)[2:] {
			times = append(times, step.Took)
		}
	}
	slices.Sort(times)
	for unit, share := range map[string]float64{"µs-median": 0.5, "µs-p99": 0.99, "µs-longest": 1} {
		b.ReportMetric(float64(times[int(share*float64(len(times)-1))])/1e3, unit)
	}
	b.ReportMetric(0, "ns/op")
}

func recordMoves(b *testing.B, cfg *planner.Config) *twin {
	rng := rand.New(rand.NewPCG(1, 1))
	cfg.Start = planner.State{Position: family.RandomPose(rng, cfg.Robot)}
	plant, err := sim.NewPlant(cfg, disturbed(rng, 1000))
	check(b, err)
	plant.Support()
	tracker, w, now := policy.NewTracker(holdingAtStart(cfg)), newTwin(b, cfg, holdingAtStart(cfg)), time.Unix(1, 0)
	for cycle := range 5000 {
		if p := new(policy.Policy); cycle == 0 || cycle == 3000 || cycle == 4000 {
			if cycle < 4000 {
				plan, err := planner.Solve(b.Context(), cfg, family.RandomMove(rng, cfg.Robot, plant.State().Position, 0.8, 2))
				check(b, err)
				p = plan.Policy
			}
			check(b, tracker.Follow(p, now))
			w.deliver(p, now)
		}
		s := plant.Measure()
		tracker.Observe(now, policy.JointState{Names: cfg.Robot.JointNames(), Position: s.Position, Velocity: s.Velocity})
		c := tracker.Command(now)
		if w.update(now, &s, c.Effort, tracker.Status()); (c.Phase == policy.Stopped) != (cycle >= 4000) {
			b.Fatalf("in cycle %d the tracker is %v: %v", cycle, c.Phase, c.Reason)
		}
		check(b, plant.Command(c.Effort))
		check(b, plant.Advance(0.001))
		now = now.Add(time.Millisecond)
	}
	w.compare(b)
	return w
}
