package collision

import (
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"ctilqr/geometry"
	"ctilqr/model"
)

const clearance = 0.01

func arm(t *testing.T) *model.Robot {
	t.Helper()
	data, err := os.ReadFile("../urdf/arm.urdf")
	if err != nil {
		t.Fatal(err)
	}
	robot, err := model.FromURDF(data, model.URDFOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return robot
}

// thinScene has obstacles that a step could easily pass through.
func thinScene(t *testing.T) *Scene {
	s := NewScene(arm(t), []geometry.Obstacle{
		{Name: "a sheet", Shape: geometry.NewBox(geometry.At(geometry.V(0.6, 0, 0.4)), geometry.V(0.3, 0, 0.5))},
		{Name: "a wire", Shape: geometry.NewCylinder(geometry.At(geometry.V(-0.4, 0.3, 0)), 0, 3)},
		{Name: "a point", Shape: geometry.NewSphere(geometry.V(0, -0.4, 0.7), 0)},
	}, clearance, true)
	s.Excuse(make([]float64, 6))
	return s
}

func randomPose(rng *rand.Rand, s *Scene) (q []float64) {
	for _, joint := range s.robot.Joints {
		q = append(q, max(joint.Lower, min(1.5*rng.NormFloat64(), joint.Upper)))
	}
	return q
}

func between(a, b []float64, share float64) (q []float64) {
	for j := range a {
		q = append(q, a[j]+share*(b[j]-a[j]))
	}
	return q
}

// leastGap measures every pair, with no help from odometers.
func leastGap(c *Checker, q []float64) float64 {
	c.Move(q)
	least := math.Inf(1)
	for _, row := range c.rows {
		for _, p := range row {
			least = min(least, c.measure(&p).Gap)
		}
	}
	return least
}

func TestOdometersHideNoPair(t *testing.T) {
	s, rng := thinScene(t), rand.New(rand.NewPCG(1, 2))
	c, all, q := s.Checker(), s.Checker(), make([]float64, 6)
	for k := range 3000 {
		if k%500 == 499 { // as a trial step that has gone astray
			c.Move([]float64{math.NaN(), math.Inf(1), 0, 0, 0, 0})
			c.Worst()
		}
		q = between(q, randomPose(rng, s), math.Pow(rng.Float64(), 6))
		if c.Move(q); math.Abs(c.Worst().Gap-leastGap(all, q)) > 1e-9 {
			t.Fatalf("at %v the worst is %v, but the least gap is %g", q, c.Worst(), leastGap(all, q))
		}
	}
}

func TestSweepsAgreeWithAFineGrid(t *testing.T) {
	const steps = 1500
	s, rng := thinScene(t), rand.New(rand.NewPCG(3, 4))
	c, all, clear, blocked := s.Checker(), s.Checker(), 0, 0
	for clear < 20 || blocked < 20 {
		from, to := randomPose(rng, s), randomPose(rng, s)
		least := min(leastGap(all, from), leastGap(all, to))
		if least < 2*clearance {
			continue
		}
		for k := range steps {
			least = min(least, leastGap(all, between(from, to, float64(k)/steps)))
		}
		switch contact := c.Sweep(from, to); {
		case contact == nil && least >= clearance:
			clear++
		case contact != nil && least < clearance+Pad:
			blocked++
		default:
			t.Fatalf("from %v to %v the least gap is %g, but the sweep found %v", from, to, least, contact)
		}
	}
}

func TestASweepToNowhereIsBlocked(t *testing.T) {
	if c := thinScene(t).Checker(); c.Sweep(make([]float64, 6), []float64{0, math.NaN(), 0, 0, 0, 0}) == nil {
		t.Error("it is clear")
	}
}

func TestAnEasedPairMayLeaveButNotApproach(t *testing.T) {
	robot, upright := arm(t), make([]float64, 6)
	wall := func(x float64) *Scene {
		return NewScene(robot, []geometry.Obstacle{{Shape: geometry.NewBox(geometry.At(geometry.V(x, 0, 2.6)), geometry.V(0, 4, 4))}}, clearance, false)
	}
	s := wall(1 - leastGap(wall(1).Checker(), upright) + clearance/2)
	away, towards := []float64{0, -0.5, 0, 0, 0, 0}, []float64{0, 0.004, 0, 0, 0, 0}
	if s.Checker().Sweep(upright, away) == nil {
		t.Fatal("the start is clear, so this shows nothing")
	}
	s.Ease(upright)
	if contact := s.Checker().Sweep(upright, away); contact != nil || s.Checker().Sweep(upright, towards) == nil {
		t.Errorf("on the way out, %v", contact)
	}
}
