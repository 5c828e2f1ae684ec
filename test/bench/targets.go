package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"ctilqr/model"
	"ctilqr/planner"
	"ctilqr/solver"
)

// paper times cold and warm solves of the paper's problems on default settings.
func paper() {
	problems := paperProblems()
	unit, cold := time.Duration(math.MaxInt64), []time.Duration{math.MaxInt64, math.MaxInt64}
	for range 8 { // in turns, so that all see the same load
		if words := strings.Fields(*yardstick); len(words) > 0 {
			unit = min(unit, timed(func() { must(exec.Command(words[0], words[1:]...).Output()) }))
		}
		for i, b := range problems {
			cold[i] = min(cold[i], least(10, func() time.Duration { return converge(b.Problem, solver.Settings{}).Elapsed }))
		}
	}
	table("The paper's problems", "Problem", "Cold solve", "Error", "Iterations", "Integrator steps attempted, backward / forward", "Warm solve", "Paper's method", "Peak memory")
	for i, b := range problems {
		r := converge(b.Problem, solver.Settings{})
		moved := b.Problem
		moved.Guess, moved.Start = r.Policy, []float64{0.01, b.Start[1] + 0.01, 0.01, 0.01}
		warm := least(100, func() time.Duration { return converge(moved, solver.Settings{}).Elapsed })
		original := least(3, func() time.Duration {
			return converge(b.Problem, solver.Settings{Method: solver.ILQR, Riccati: solver.SquareRoot}).Elapsed
		})
		file := "params/paper_" + strings.ReplaceAll(b.name, "-", "") + ".yaml"
		row(b.name, ms(cold[i]), fmt.Sprintf("%.0e", math.Abs(r.Cost/b.minimum-1)), len(r.History),
			fmt.Sprint(r.BackwardSteps, " / ", r.ForwardSteps), ms(warm), ms(original), peakMemory(file, "solver.method:=auto solver.riccati:=auto"))
	}
	if *yardstick != "" {
		fmt.Printf("\nThe yardstick took %s; the cold solves took %.4f and %.4f of that.\n",
			ms(unit), cold[0].Seconds()/unit.Seconds(), cold[1].Seconds()/unit.Seconds())
	}
}

// peakMemory is the largest resident size of `ilqr solve --json`. It is read while the
// command waits to finish its output, because a child's resource usage would include
// this process's own memory.
func peakMemory(file, overrides string) string {
	args := []string{"solve", file, "--json"}
	for o := range strings.FieldsSeq(overrides) {
		args = append(args, "-p", o)
	}
	cmd := exec.Command(*ilqr, args...)
	out := must(cmd.StdoutPipe())
	shrinkPipe(out)
	if err := cmd.Start(); err != nil {
		log.Fatal(err)
	}
	must(out.Read(make([]byte, 1)))
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
	_, _ = cmd.Process.Kill(), cmd.Wait()
	match := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)
	if match == nil {
		return "unknown"
	}
	return fmt.Sprintf("%.0f MB", must(strconv.ParseFloat(string(match[1]), 64))*1.024e-3)
}

// cartPoles plans for 50 seeded cart-poles, half with each of the paper's kinds of cost.
func cartPoles() {
	rng := rand.New(rand.NewPCG(2026, 12))
	between := func(low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }
	var times []time.Duration
	var converged, reached int
	for k := range 50 {
		p := model.CartPole{CartMass: between(0.5, 5), PoleMass: between(0.05, 1), PoleLength: between(0.15, 1), Gravity: model.StandardGravity}
		cfg := &planner.Config{
			Robot: must(model.NewCartPole(p)), Horizon: between(1.5, 4), Goal: planner.State{Position: []float64{0, math.Pi}},
			Weights: planner.Weights{
				Effort:        []float64{between(1e-4, 1e-2)},
				FinalPosition: []float64{between(50, 1000), between(50, 1000)}, FinalVelocity: []float64{between(1, 30), between(1, 30)},
			},
		}
		if k%2 == 1 {
			cfg.Weights.Position, cfg.Weights.Cosine = []float64{between(0.5, 10), 0}, []float64{0, between(0.5, 5)}
		}
		normal := func() []float64 { return []float64{0.3 * rng.NormFloat64(), 0.3 * rng.NormFloat64()} }
		req := planner.Request{Start: planner.State{Position: normal(), Velocity: normal()}}
		var plan *planner.Plan
		var err error
		times = append(times, least(3, func() time.Duration {
			return timed(func() { plan, err = planner.Solve(context.Background(), cfg, req) })
		}))
		if plan != nil && plan.Status == solver.Converged {
			converged++
		}
		if err == nil {
			reached++
		}
	}
	slices.Sort(times)
	table("Fifty cart-poles", "Converged", "Reached the goal", "Median plan", "Slowest plan")
	row(converged, reached, ms(times[len(times)/2]), ms(times[len(times)-1]))
}

// scaling measures how the work grows with the horizon and with the number of states.
func scaling() {
	measure := func(p solver.Problem) (r *solver.Result, took time.Duration, bytes, allocations uint64) {
		var before, after runtime.MemStats
		settings := solver.Settings{Method: solver.ILQR} // so that every pass is of one kind
		runtime.ReadMemStats(&before)
		r = converge(p, settings)
		runtime.ReadMemStats(&after)
		took = least(7, func() time.Duration { return converge(p, settings).Elapsed })
		return r, took, after.TotalAlloc - before.TotalAlloc, after.Mallocs - before.Mallocs
	}
	table("Horizon, with 8 states", "Horizon", "Time per iteration", "Memory allocated", "Allocations", "Step attempts")
	for _, horizon := range []float64{4, 40} {
		r, took, bytes, allocations := measure(chainProblem(8, horizon))
		row(fmt.Sprint(horizon, " s"), ms(took/time.Duration(len(r.History))), fmt.Sprint(bytes/1000, " kB"), allocations, r.BackwardSteps+r.ForwardSteps)
	}
	table("States", "n", "Time per step attempt", "Growth, as a power of n")
	var last float64
	for _, n := range []int{4, 8, 16, 32} {
		r, took, _, _ := measure(chainProblem(n, 4))
		step, growth := took.Seconds()*1e6/float64(r.BackwardSteps+r.ForwardSteps), ""
		if last > 0 {
			growth = fmt.Sprintf("%.1f", math.Log2(step/last))
		}
		row(n, fmt.Sprintf("%.3g µs", step), growth)
		last = step
	}
}

// robotPlans times whole plans with derived weights, sampling and its check included.
func robotPlans() {
	const ready = "start.position:=[0,-0.785,0,-2.356,0,1.571,0.785,0] "
	cases := [][3]string{
		{"cart-pole swing-up", "cartpole", ""}, {"Gazebo cart-pole swing-up", "gazebo_cartpole", ""},
		{"acrobot swing-up", "acrobot", ""}, {"arm, 2 s move", "arm", ""},
		{"convex problem with 4 N", "paper_convex", "solver.method:=auto solver.riccati:=auto limits.effort:=4"},
	}
	if *robots != "" {
		cases = append(cases, [][3]string{
			{"Drake acrobot swing-up", "acrobot", publicRobot("drake_acrobot")},
			{"DFKI acrobot swing-up, with friction", "acrobot", publicRobot("dfki_acrobot")},
			{"UR5, 2 s move", "arm", publicRobot("ur5")},
			{"Panda, 2 s move", "arm", publicRobot("panda") + ready + "goal.position:=[1,0.3,-0.5,-1.5,0.6,2.2,-0.5,0.03]"},
			{"Panda, 2 s move at its velocity limits", "arm", publicRobot("panda") + ready + "goal.position:=[2.8,0.9,-0.5,-1,2,3,-2,0]"},
			{"Gen3, 2 s move", "arm", publicRobot("kinova_gen3") + "model.joints:=[gen3_joint_1,gen3_joint_2,gen3_joint_3,gen3_joint_4,gen3_joint_5,gen3_joint_6,gen3_joint_7] " +
				"start.position:=[0,0.26,3.14,-2.27,0,0.96,1.57] goal.position:=[0.8,0.7,2.5,-1.5,0.6,0.4,1]"},
			{"Allegro hand, 2 s move", "arm", publicRobot("allegro") + "start.position:=[0,0.2,0.2,0.2,0,0.2,0.2,0.2,0,0.2,0.2,0.2,0.5,0.2,0.2,0.2] " +
				"goal.position:=[0,0.5,0.4,0.35,0,0.5,0.4,0.35,0,0.5,0.4,0.35,0.8,0.4,0.4,0.4]"},
		}...)
	}
	table("Robots", "Plan", "Whole plan", "Iterations", "Samples", "Peak memory")
	for _, c := range cases {
		file, set := "params/"+c[1]+".yaml", load(c[1], c[2])
		var plan *planner.Plan
		took := least(5, func() time.Duration {
			return timed(func() { plan = must(planner.Solve(context.Background(), must(set.Planner()), set.Request())) })
		})
		row(c[0], ms(took), len(plan.History), len(plan.Policy.Time), peakMemory(file, c[2]))
	}
}
