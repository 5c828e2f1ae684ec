// Package solve_test plans from parameter files, as a user does, and checks each plan by
// following its samples with an integrator of its own.
package solve_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ctilqr/config"
	"ctilqr/planner"
)

const (
	defaults = "solver.method:=auto solver.riccati:=auto "
	pi       = "3.141592653589793"
)

// load reads params/NAME.yaml, if a name is given, and overrides separated by spaces.
func load(t *testing.T, name, overrides string, more ...string) (*planner.Config, planner.Request) {
	t.Helper()
	var sources []config.Source
	if name != "" {
		sources = append(sources, config.File(filepath.Join("..", "..", "params", name+".yaml")))
	}
	// No test may depend on the machine's speed.
	for _, o := range slices.Concat([]string{"solver.time_limit:=600", "solver.doubt_time_limit:=600"}, strings.Fields(overrides), more) {
		sources = append(sources, config.Override(o))
	}
	set, err := config.LoadForCommandLine(sources...)
	if err != nil {
		t.Fatal(err)
	}
	cfg, err := set.Planner()
	if err != nil {
		t.Fatal(err)
	}
	return cfg, set.Request()
}

func publicFile(robot string) string {
	return filepath.Join("..", "..", "..", "shared", "urdf", robot+".urdf")
}

// loadPublic is load for one of the public robots, which are not part of this repository.
func loadPublic(t *testing.T, robot, overrides string) (*planner.Config, planner.Request) {
	t.Helper()
	path := publicFile(robot)
	if _, err := os.Stat(path); err != nil {
		t.Skip("the public robot files are not beside this checkout")
	}
	return load(t, "", "model.type:=urdf "+overrides, "model.urdf:="+path)
}

// outcome is what following a plan's samples gives.
type outcome struct {
	*planner.Plan
	cost            float64 // with the configured weights, for a fixed goal
	end             []float64
	lowest, highest []float64 // of each state
	acceleration    []float64 // the largest of each joint
}

// succeed plans, follows the samples, and checks the goal and every limit.
func succeed(t *testing.T, cfg *planner.Config, req planner.Request) outcome {
	t.Helper()
	plan, err := planner.Solve(t.Context(), cfg, req)
	if err != nil {
		t.Fatal(err)
	}
	return verify(t, cfg, req.Start, plan)
}

func verify(t *testing.T, cfg *planner.Config, start planner.State, plan *planner.Plan) outcome {
	t.Helper()
	if err := plan.Policy.Validate(); err != nil {
		t.Fatal(err)
	}
	o, J := follow(cfg, start, plan), len(cfg.Robot.Joints)
	for j, joint := range cfg.Robot.Joints {
		within(t, joint.Name+"'s last position", o.end[j], plan.Target.Position[j], 0.05)
		within(t, joint.Name+"'s last velocity", o.end[J+j], plan.Target.Velocity[j], 0.25)
		lower, upper := pick(cfg.Limits.PositionLower, j, joint.Lower), pick(cfg.Limits.PositionUpper, j, joint.Upper)
		fastest := max(-o.lowest[J+j], o.highest[J+j])
		if o.lowest[j] < lower-1e-3 || o.highest[j] > upper+1e-3 || fastest > pick(cfg.Limits.Velocity, j, joint.Velocity)+1e-3 {
			t.Errorf("%s goes from %g to %g at up to %g, past its limits", joint.Name, o.lowest[j], o.highest[j], fastest)
		}
		if most := pick(cfg.Limits.Acceleration, j, math.Inf(1)); o.acceleration[j] > most+1e-3 {
			t.Errorf("%s accelerates at up to %g, past its limit of %g", joint.Name, o.acceleration[j], most)
		}
	}
	for k, u := range plan.Policy.Effort {
		i := k % len(cfg.Robot.Actuated)
		limit := (1 - cfg.Limits.Reserve) * pick(cfg.Limits.Effort, i, cfg.Robot.Joints[cfg.Robot.Actuated[i]].Effort)
		if max(math.Abs(u), math.Abs(u-plan.Policy.D[k])) > limit {
			t.Fatalf("an effort of %g passes the limit of %g", u, limit)
		}
	}
	return o
}

func pick(values []float64, i int, otherwise float64) float64 {
	if len(values) == 0 {
		return otherwise
	}
	return values[i]
}

// follow applies u = effort − d − K (x − x_ref) with classical Runge-Kutta steps, at least
// ten between samples, and more where the gain is fast.
func follow(cfg *planner.Config, start planner.State, plan *planner.Plan) outcome {
	p, w, dyn := plan.Policy, cfg.Weights, cfg.Robot.Dynamics()
	J, m := len(p.Joints), len(p.Actuated)
	n, goal := 2*J, slices.Concat(plan.Target.Position, plan.Target.Velocity)
	rate := func(k int, share float64, y []float64) []float64 {
		at := func(rows []float64, width, i int) float64 {
			return (1-share)*rows[k*width+i] + share*rows[(k+1)*width+i]
		}
		f, u := make([]float64, n+1), make([]float64, m)
		for i := range u {
			u[i] = at(p.Effort, m, i) - at(p.D, m, i)
			for j := range J {
				u[i] -= at(p.K, m*n, i*n+j)*(y[j]-at(p.Position, J, j)) + at(p.K, m*n, i*n+J+j)*(y[J+j]-at(p.Velocity, J, j))
			}
			u[i] = max(-p.EffortLimit[i], min(u[i], p.EffortLimit[i]))
			f[n] += pick(w.Effort, i, 0) * u[i] * u[i]
		}
		for j := range J {
			e, v := y[j]-goal[j], y[J+j]-goal[J+j]
			f[n] += pick(w.Position, j, 0)*e*e + pick(w.Velocity, j, 0)*v*v + pick(w.Cosine, j, 0)*(1-math.Cos(e))
		}
		dyn.F(0, y[:n], u, f[:n])
		return f
	}
	plus := func(y []float64, h float64, f []float64) []float64 {
		y = slices.Clone(y)
		for i := range y {
			y[i] += h * f[i]
		}
		return y
	}
	y := make([]float64, n+1)
	copy(y, start.Position)
	copy(y[J:], start.Velocity)
	o := outcome{Plan: plan, lowest: slices.Clone(y[:n]), highest: slices.Clone(y[:n]), acceleration: make([]float64, J)}
	for k := range len(p.Time) - 1 {
		span, speed := p.Time[k+1]-p.Time[k], 1000.0
		for i := range m {
			for j := range J {
				speed += math.Abs(p.K[((k+1)*m+i)*n+J+j] * p.B[((k+1)*J+j)*m+i])
			}
		}
		steps := max(10, math.Ceil(span*speed))
		for step := range int(steps) {
			h, s := span/steps, float64(step)/steps
			k1 := rate(k, s, y)
			for j, a := range k1[J:n] {
				o.acceleration[j] = max(o.acceleration[j], math.Abs(a))
			}
			k2 := rate(k, s+0.5/steps, plus(y, h/2, k1))
			k3 := rate(k, s+0.5/steps, plus(y, h/2, k2))
			k4 := rate(k, s+1/steps, plus(y, h, k3))
			y = plus(plus(plus(plus(y, h/6, k1), h/3, k2), h/3, k3), h/6, k4)
			for i, v := range y[:n] {
				o.lowest[i], o.highest[i] = min(o.lowest[i], v), max(o.highest[i], v)
			}
		}
	}
	o.end, o.cost = y[:n], y[n]
	for j := range J {
		e, v := y[j]-goal[j], y[J+j]-goal[J+j]
		o.cost += pick(w.FinalPosition, j, 0)*e*e + pick(w.FinalVelocity, j, 0)*v*v
	}
	return o
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g within %.2g", what, got, want, tolerance)
	}
}

func fails(t *testing.T, cfg *planner.Config, req planner.Request, code planner.Code, cause string) {
	t.Helper()
	if _, err := planner.Solve(t.Context(), cfg, req); planner.CodeOf(err) != code || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v (%v), want %v about %q", planner.CodeOf(err), err, code, cause)
	}
}
