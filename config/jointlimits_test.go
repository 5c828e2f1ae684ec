package config

import (
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

const moveItLimits = `default_velocity_scaling_factor: 0.1
default_acceleration_scaling_factor: 1.0
joint_limits:
  slider_to_cart:
    has_velocity_limits: true
    max_velocity: 2
    has_acceleration_limits: false
    max_acceleration: 9
    has_jerk_limits: true
    max_jerk: 300.0
    min_position: -0.5
  cart_to_pendulum:
    has_velocity_limits: false
    max_velocity: 0
    has_deceleration_limits: true
    max_deceleration: -40
    max_acceleration: 50
    angle_wraparound: true
  gripper: {max_velocity: 1}
`

func withLimits(t *testing.T, content string) (*Set, error) {
	folder := t.TempDir()
	write(t, filepath.Join(folder, "limits.yaml"), content)
	return Load("/ilqr_node", File(write(t, filepath.Join(folder, "p.yaml"), "/**: {ros__parameters: {model: {type: cartpole, joint_limits: limits.yaml}}}")))
}

func TestMoveItLimits(t *testing.T) {
	wrapped := "/**:\n ros__parameters:\n  robot_description_planning:\n   " + strings.ReplaceAll(moveItLimits, "\n", "\n   ")
	for _, content := range []string{moveItLimits, wrapped} {
		s, err := withLimits(t, content)
		if err == nil {
			s, err = s.With(Change{"model.gravity", 1.6}) // which builds the robot again
		}
		if err != nil {
			t.Fatal(err)
		}
		r, inf := s.robot, math.Inf(1)
		got := append([]float64{r.Joints[0].Lower, r.Joints[0].Upper, r.Joints[0].Velocity, r.Joints[1].Velocity}, r.Acceleration...)
		if want := []float64{-0.5, inf, 2, inf, inf, 40}; !slices.Equal(got, want) {
			t.Errorf("the limits are %v, want %v", got, want)
		}
		wanted := []string{"not declared: gripper", "slider_to_cart: jerk", "cart_to_pendulum: the smaller", "default_velocity_scaling_factor", "angle_wraparound"}
		if !slices.EqualFunc(r.Notes, wanted, strings.Contains) {
			t.Errorf("the notes are %q", r.Notes)
		}
	}
}

func TestFaultsInMoveItLimitsAreNamed(t *testing.T) {
	for want, content := range map[string]string{
		"no joint under a key joint_limits":               "cartesian_limits: {max_trans_vel: 1}",
		`line 6: max_velocity of "slider_to_cart": "2,5"`: strings.Replace(moveItLimits, ": 2\n", ": 2,5\n", 1),
		"needs a max_velocity above zero":                 "joint_limits: {slider_to_cart: {has_velocity_limits: true}}",
		"neither true nor false":                          "joint_limits: {slider_to_cart: {has_jerk_limits: maybe}}",
		"must hold keys":                                  "joint_limits: {slider_to_cart: 3}",
		`did you mean "slider_to_cart"`:                   "joint_limits: {slider_to_car: {max_velocity: 1}}",
		"has no room":                                     "joint_limits: {slider_to_cart: {min_position: 1, max_position: -1}}",
	} {
		_, err := withLimits(t, content)
		requireFault(t, err, want)
		requireFault(t, err, "model.joint_limits: ")
	}
}

func FuzzJointLimits(f *testing.F) {
	f.Add([]byte(moveItLimits))
	f.Fuzz(func(t *testing.T, data []byte) {
		limits, err := parseJointLimits(data)
		if err != nil {
			return
		}
		s := &Set{given: map[string]setting{"model.type": {value: "cartpole"}}, jointLimits: limits}
		if s, err := s.finish(); err == nil && s.config.Validate() != nil {
			t.Fatalf("%q is accepted, but: %v", data, s.config.Validate())
		}
	})
}

func TestMarshalledFileReadsBackAndKeepsItsTypes(t *testing.T) {
	s := mustLoad(t, file(t, pageExample), Override("limits.velocity:=[.inf, 1e21]"), Override("limits.tolerance:=1e-5"), Override("limits.effort:=5"),
		Override("solver.starts:=3"), Override("goal.exact:=yes"), Override("model.joints:=[slider_to_cart, cart_to_pendulum]"), Override("sim.push:=[]"))
	content := string(s.Marshal(".", nil))
	if again := mustLoad(t, file(t, content)); !reflect.DeepEqual(values(again), values(s)) {
		t.Errorf("this reads back differently:\n%s", content)
	}
	for _, line := range []string{"[.inf, 1.0e+21]", "tolerance: 1.0e-05", "effort: [5.0]", "horizon: 2.0", "starts: 3\n", `["slider_to_cart", `} {
		if !strings.Contains(content, line) || strings.Contains(content, "[]") {
			t.Errorf("%q is missing, or an empty list is there:\n%s", line, content)
		}
	}
}
