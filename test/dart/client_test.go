package dart_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctilqr/internal/app/node"
	"ctilqr/internal/app/ros/cdr"
	"ctilqr/policy"
)

type ending struct {
	Position, Velocity []float64
	Deviation          float64
}

// follow has client.py follow p in DART, and returns how that ends.
func follow(t *testing.T, urdf string, p policy.Policy, options ...string) (end ending) {
	t.Helper()
	message, err := cdr.Marshal(&node.Policy{Policy: p})
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "policy.cdr")
	if err := os.WriteFile(path, message, 0o600); err != nil {
		t.Fatal(err)
	}
	run(t, nil, &end, append([]string{"client.py", "../../msgs/msg/Policy.msg", path, "../../urdf/" + urdf + ".urdf"}, options...)...)
	t.Logf("%v: %+v", options, end)
	return end
}

func (e ending) balanced() bool {
	return math.Abs(e.Position[0]) < 0.01 && math.Abs(math.Remainder(e.Position[1]-math.Pi, 2*math.Pi)) < 0.002 &&
		math.Hypot(e.Velocity[0], e.Velocity[1]) < 0.01
}

func TestClientMovesTheArmInDARTAt100Hz(t *testing.T) {
	p := *solve(t, load(t, "arm"))
	end := follow(t, "arm", p, "--rate=100", "--duration=5")
	if end.Deviation > 0.02 || floats.Distance(end.Position, p.HoldPosition, 2) > 1e-3 || floats.Norm(end.Velocity, 2) > 1e-3 {
		t.Errorf("the arm ends at %+v", end)
	}
}

func TestClientBalancesGazebosCartPoleInDART(t *testing.T) {
	const robot = "gazebo_cartpole"
	p := *solve(t, load(t, robot))
	if end := follow(t, robot, p, "--rate=1000"); !end.balanced() || end.Deviation > 0.05 {
		t.Errorf("at 1 kHz the robot ends at %+v", end)
	}
	if end := follow(t, robot, p, "--rate=100", "--wrap"); !end.balanced() || end.Deviation > p.MaxDeviation {
		t.Errorf("at 100 Hz, with angles that wrap, the robot ends at %+v", end)
	}
	p.K, p.HoldGain = make([]float64, len(p.K)), make([]float64, len(p.HoldGain))
	if end := follow(t, robot, p); end.balanced() {
		t.Errorf("with no gains the robot still ends at %+v, so this test shows nothing", end)
	}
}
