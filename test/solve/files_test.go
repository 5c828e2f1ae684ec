package solve_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"ctilqr/planner"
)

// heard collects the notes on a request.
func heard(req *planner.Request) *[]string {
	notes := new([]string)
	req.Note = func(note string) { *notes = append(*notes, note) }
	return notes
}

func mentions(t *testing.T, said string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(said, want) {
			t.Errorf("%q does not say %q", said, want)
		}
	}
}

func TestBoundsOfACommandInterfaceHold(t *testing.T) {
	cfg, req := load(t, "", "model.urdf:=testdata/bounded_command.urdf horizon:=5 goal.position:=["+pi+"]")
	effort := succeed(t, cfg, req).Policy.Effort
	within(t, "the peak effort", max(slices.Max(effort), -slices.Min(effort)), 2.25, 0.25)
}

func TestVersion12LeavesAnEffortUnlimitedAndLimitsAcceleration(t *testing.T) {
	cfg, req := load(t, "", "model.urdf:=testdata/version_1_2.urdf goal.position:=[1,0.5]")
	o := succeed(t, cfg, req)
	within(t, "the shoulder's peak acceleration", o.acceleration[0], 1.2, 1e-3)
	within(t, "the elbow's last position", o.end[1], 0.5, 0.05)
}

// Two masses of 1 kg, half way along links of 1 m.
func TestLockedElbowWeighsWhereItStands(t *testing.T) {
	for overrides, elbow := range map[string]float64{
		"model.joints:=[shoulder]":                                   1.5,
		"model.locked_joints:=[elbow]":                               1.5,
		"model.locked_joints:=[elbow] model.locked_positions:=[2.7]": 2.7,
	} {
		cfg, req := load(t, "", "model.urdf:=testdata/locked_elbow.urdf goal.position:=[1] "+overrides)
		within(t, "the holding effort", succeed(t, cfg, req).Policy.HoldEffort[0], 9.81*(1.5*math.Sin(1)+0.5*math.Sin(1+elbow)), 1e-9)
		mentions(t, strings.Join(cfg.Robot.Notes, "\n"), "elbow at "+map[float64]string{1.5: "1.5", 2.7: "2.7"}[elbow])
	}
}

func TestMassWithNoInertiaIsAPointMass(t *testing.T) {
	cfg, req := load(t, "", "model.urdf:=testdata/point_mass.urdf goal.position:=["+pi+"]")
	within(t, "the response to effort", succeed(t, cfg, req).Policy.B[0], 1/(1*0.5*0.5), 1e-12)
	mentions(t, strings.Join(cfg.Robot.Notes, "\n"), "point mass: hinge_link")
}
