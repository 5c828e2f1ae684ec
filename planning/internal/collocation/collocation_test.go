package collocation

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctilqr/cost"
	"ctilqr/model"
	"ctilqr/solver"
)

func still(_ float64, q, _, _ []float64) { clear(q) }

// trueCost is the spline's cost under a much finer quadrature than its own.
func trueCost(o *Optimizer) float64 {
	for range 3 {
		times := slices.Clone(o.times())
		for k, to := range times[1:] {
			o.insert((times[k] + to) / 2)
		}
	}
	o.placeNodes()
	return o.cost
}

func robot(t *testing.T, joints string, actuated ...string) *model.Robot {
	t.Helper()
	const inertial = `<inertial><origin xyz="0.2 0 0"/><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>`
	text := `<robot name="r"><link name="base"/><link name="a">` + inertial + `</link><link name="b">` + inertial + `</link>` + joints + `</robot>`
	r, err := model.FromURDF([]byte(text), model.URDFOptions{Gravity: model.StandardGravity, Actuated: actuated})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestSplineKeepsItsCurveAndDerivativesWhenKnotsAreAdded(t *testing.T) {
	s := newSpline(1, []float64{0, 0.1, 0.5, 1.2, 2})
	for i := range s.points {
		s.points[i] = math.Sin(float64(i * i))
	}
	at := func(t float64) []float64 {
		y := make([]float64, 3)
		s.At(t, y, y[1:], y[2:])
		return y
	}
	const h = 1e-6
	for now := 0.03; now < 2; now += 0.13 {
		want := at(now)
		slopes := floats.SubTo(make([]float64, 3), at(now+h), at(now-h))
		if floats.Scale(1/(2*h), slopes); !floats.EqualApprox(slopes[:2], want[1:], 1e-6) {
			t.Errorf("at %g the derivatives are %v, and the differences %v", now, want[1:], slopes[:2])
		}
		if s.insert(2 - now); !floats.EqualApprox(at(now), want, 1e-10) {
			t.Errorf("at %g a knot changed %v to %v", now, want, at(now))
		}
	}
}

// A mass of 2 kg with the cost q² + v² + r u² has the value function of its regulator, if the
// horizon is long. Its fast mode is far shorter than the first mesh, which must be refined.
func TestReachesTheRegulatorsCost(t *testing.T) {
	const mass, r, q, v = 2, 1e-4, 1, 0.5
	slider := robot(t, `<joint name="j" type="prismatic"><parent link="base"/><child link="a"/><axis xyz="1 0 0"/><limit effort="1" velocity="1" lower="-9" upper="9"/></joint>
		<joint name="weld" type="fixed"><parent link="a"/><child link="b"/></joint>`, "j")
	cross := mass * math.Sqrt(r)
	onVelocity := cross * math.Sqrt(1+2*cross)
	want := onVelocity/cross*q*q + 2*cross*q*v + onVelocity*v*v

	o := New(Problem{
		Robot: slider, Start: []float64{q, v}, Times: []float64{0, 1, 3, 6, 12}, Route: still,
		Cost: &cost.Tracking{Target: make([]float64, 2), State: []float64{1, 1}, Effort: []float64{r}},
	})
	if !o.Minimize(t.Context(), 1e-7, 50) || math.Abs(trueCost(o)/want-1) > 1e-6 {
		t.Errorf("the cost is %.9g on %d knots, want %.9g", o.cost, len(o.times()), want)
	}
}

func TestReachesTheSolversMinimumWithInputsInAnyOrder(t *testing.T) {
	arm := robot(t, `<joint name="shoulder" type="continuous"><parent link="base"/><child link="a"/><axis xyz="0 1 0"/><dynamics damping="0.1"/></joint>
		<joint name="elbow" type="continuous"><origin xyz="0.4 0 0"/><parent link="a"/><child link="b"/><axis xyz="0 1 1"/></joint>`, "elbow", "shoulder")
	weights := cost.Tracking{Target: []float64{-1, 1, 0, 0}, State: []float64{1, 2, 0.1, 0.1}, Effort: []float64{1e-2, 1e-3}, End: []float64{100, 100, 10, 10}}
	p := Problem{Robot: arm, Cost: new(weights), Start: []float64{0, 0, 0.3, -0.2}, Times: []float64{0, 0.1, 0.5, 0.9, 1}, Route: still}
	want, err := solver.Solve(t.Context(), solver.Problem{Dynamics: arm.Dynamics(), Cost: new(weights), Start: p.Start, Horizon: 1}, solver.Settings{CostTolerance: 1e-8, RelTol: 1e-8})
	if err != nil || want.Status != solver.Converged {
		t.Fatal(want, err)
	}
	if o := New(p); !o.Minimize(t.Context(), 1e-7, 50) || math.Abs(trueCost(o)/want.Cost-1) > 1e-6 {
		t.Errorf("the cost is %.9g, want %.9g", o.cost, want.Cost)
	}

	cancelled, cancel := context.WithCancel(t.Context())
	if cancel(); New(p).Minimize(cancelled, 1e-7, 50) {
		t.Error("it went on after it was cancelled")
	}
}
