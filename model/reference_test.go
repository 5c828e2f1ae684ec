package model

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"ctilqr/solver"
)

// sharedFile reads public test data that is kept beside the checkout.
func sharedFile(t testing.TB, name string) []byte {
	t.Helper()
	dir := filepath.Join("..", "..", "shared")
	if _, err := os.Stat(dir); err != nil {
		t.Skipf("the public robot files are not beside the checkout: %v", err)
	}
	return readFile(t, filepath.Join(dir, name))
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func mustURDF(t testing.TB, data []byte, options URDFOptions) *Robot {
	t.Helper()
	r, err := FromURDF(data, options)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func accelerations(r *Robot, q, v, u []float64) []float64 {
	f := make([]float64, 2*len(q))
	r.Dynamics().F(0, slices.Concat(q, v), u, f)
	return f[len(q):]
}

var usual = URDFOptions{Gravity: StandardGravity, FrictionVelocity: 0.05}

func TestAccelerationsMatchDARTAndMuJoCo(t *testing.T) {
	var reference struct {
		Models map[string]struct {
			Joints  []string
			Samples []struct{ Position, Velocity, Effort, Acceleration []float64 }
		}
	}
	if err := json.Unmarshal(sharedFile(t, "reference/dynamics.json"), &reference); err != nil || len(reference.Models) != 8 {
		t.Fatalf("%d models, %v", len(reference.Models), err)
	}
	for name, m := range reference.Models {
		t.Run(name, func(t *testing.T) {
			data := sharedFile(t, "urdf/"+name)
			r := mustURDF(t, data, URDFOptions{Actuated: m.Joints, Gravity: 9.81, IgnoreMimic: true})
			if !slices.Equal(r.JointNames(), m.Joints) {
				t.Fatalf("joints %v, want %v", r.JointNames(), m.Joints)
			}
			worst := 0.0
			for _, s := range m.Samples {
				got := accelerations(r, s.Position, s.Velocity, s.Effort)
				requireClose(t, "acceleration", got, s.Acceleration, 1e-6)
				for i, want := range s.Acceleration {
					worst = max(worst, math.Abs(got[i]-want)/(1+math.Abs(want)))
				}
			}
			t.Logf("worst relative difference %.2g", worst)
			checkDynamics(t, mustURDF(t, data, usual))
		})
	}
}

func TestPublicFilesGiveTheirDrivenJoints(t *testing.T) {
	for name, want := range map[string]struct {
		joints   int
		actuated []int
		from     string
	}{
		"bullet_cartpole":            {2, []int{0, 1}, "the default of all joints"},
		"dfki_acrobot":               {2, []int{1}, "transmissions"},
		"drake_acrobot":              {2, []int{1}, "transmissions"},
		"drake_furuta":               {2, []int{0}, "transmissions"},
		"double_pendulum_continuous": {2, []int{0, 1}, "the default of all joints"},
		"ur5":                        {6, []int{0, 1, 2, 3, 4, 5}, "transmissions"},
		"panda":                      {8, []int{0, 1, 2, 3, 4, 5, 6, 7}, "the default of all joints"},
	} {
		r := mustURDF(t, sharedFile(t, "urdf/"+name+".urdf"), usual)
		if len(r.Joints) != want.joints || !slices.Equal(r.Actuated, want.actuated) || r.ActuatedFrom != want.from {
			t.Errorf("%s: %d joints, %v driven by %s; want %v", name, len(r.Joints), r.Actuated, r.ActuatedFrom, want)
		}
	}
}

func BenchmarkDynamics(b *testing.B) {
	pandaArm := usual
	pandaArm.Joints = []string{"panda_joint1", "panda_joint2", "panda_joint3", "panda_joint4", "panda_joint5", "panda_joint6", "panda_joint7"}
	b.Run("cartpole", func(b *testing.B) { benchmarkDynamics(b, mustCartPole(b, dampedCartPole)) })
	b.Run("acrobot", func(b *testing.B) { benchmarkDynamics(b, mustURDF(b, readFile(b, "../urdf/acrobot.urdf"), usual)) })
	b.Run("arm", func(b *testing.B) { benchmarkDynamics(b, mustURDF(b, readFile(b, "../urdf/arm.urdf"), usual)) })
	b.Run("panda", func(b *testing.B) { benchmarkDynamics(b, mustURDF(b, sharedFile(b, "urdf/panda.urdf"), pandaArm)) })
}

func benchmarkDynamics(b *testing.B, r *Robot) {
	dyn := r.Dynamics()
	n, m := dyn.Dims()
	z, d, fzz := make([]float64, n+m), solver.NewLinearization(n, m), make([]float64, n*(n+m)*(n+m))
	for i := range z {
		z[i] = 2 * math.Sin(float64(1+i))
	}
	run := func(name string, call func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				call()
			}
		})
	}
	run("F", func() { dyn.F(0, z[:n], z[n:], d.F) })
	run("Linearize", func() { dyn.Linearize(0, z[:n], z[n:], d) })
	if second, ok := dyn.(solver.SecondOrder); ok {
		run("Expand", func() { second.Expand(0, z[:n], z[n:], d, fzz) })
	}
}
