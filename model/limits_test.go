package model

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"ctilqr/internal/base/urdf"
)

const hipLimit = `<limit lower="-1" upper="2" effort="10" velocity="3"/>`

func version12(doc string) string { return strings.Replace(doc, "<robot", `<robot version="1.2"`, 1) }

// commanded gives the hip of doc a command interface with bounds, unless those are empty.
func commanded(doc, kind, lower, upper, more string) string {
	for name, value := range map[string]string{"min": lower, "max": upper} {
		if value != "" {
			more += fmt.Sprintf("<param name=%q>\n %s </param>", name, value)
		}
	}
	return strings.Replace(doc, "</robot>", fmt.Sprintf(`<ros2_control><joint name="hip"><command_interface name=%q>%s</command_interface>
<state_interface name="effort"><param name="max">1</param></state_interface></joint></ros2_control></robot>`, kind, more), 1)
}

func TestEachLimitIsObeyedOrNoted(t *testing.T) {
	inf := math.Inf(1)
	hip := func(limit string) string { return edited(hipLimit, limit) }
	with := func(attributes string) string { return edited(`effort="10"`, `effort="10" `+attributes) }
	soft := hip(hipLimit + `<safety_controller soft_lower_limit="-0.5" soft_upper_limit="2.5" k_velocity="0"/>`)
	file := func(l JointLimits) URDFOptions {
		l.Joint = "hip"
		return URDFOptions{JointLimits: []JointLimits{l}}
	}
	for name, c := range map[string]struct {
		doc     string
		options URDFOptions
		want    [5]float64 // lower, upper, velocity, acceleration and effort
		note    string
	}{
		"effort interface":    {doc: commanded(twoLinks, "effort", "-2.5", "2.5", ""), want: [5]float64{-1, 2, 3, inf, 2.5}},
		"wider interface":     {doc: commanded(twoLinks, "effort", "-99", "99", ""), want: [5]float64{-1, 2, 3, inf, 10}},
		"uneven interface":    {doc: commanded(twoLinks, "effort", "-2", "5", ""), want: [5]float64{-1, 2, 3, inf, 2}, note: "taken as ±2"},
		"half an interface":   {doc: commanded(twoLinks, "effort", "", "5", ""), want: [5]float64{-1, 2, 3, inf, 5}, note: "taken as ±5"},
		"one-way interface":   {doc: commanded(twoLinks, "effort", "0", "5", ""), want: [5]float64{-1, 2, 3, inf, 5}, note: "not in sign"},
		"position interface":  {doc: commanded(twoLinks, "position", "-3", "1", ""), want: [5]float64{-1, 1, 3, inf, 10}},
		"continuous, bounded": {doc: commanded(edited(`"hip" type="revolute"`, `"hip" type="continuous"`, `lower="-1" upper="2"`, ""), "position", "-6", "6", ""), want: [5]float64{-6, 6, 3, inf, 10}},
		"velocity interface":  {doc: commanded(twoLinks, "velocity", "-1", "1", ""), want: [5]float64{-1, 2, 1, inf, 10}},
		"acceleration":        {doc: commanded(twoLinks, "acceleration", "-4", "4", ""), want: [5]float64{-1, 2, 3, 4, 10}},
		"other interface":     {doc: commanded(twoLinks, "current", "-1", "1", ""), want: [5]float64{-1, 2, 3, inf, 10}, note: `"current", -1 and 1, are not obeyed`},
		"disjoint interface":  {doc: commanded(twoLinks, "position", "5", "6", ""), want: [5]float64{-1, 2, 3, inf, 10}, note: "leave no room"},
		"disabled interface":  {doc: commanded(twoLinks, "effort", "-1", "1", `<limits enable="false"/>`), want: [5]float64{-1, 2, 3, inf, 10}, note: "lifts the bounds"},
		"xacro in a bound":    {doc: commanded(twoLinks, "position", "${-pi}", "1", ""), want: [5]float64{-1, 1, 3, inf, 10}, note: `"${-pi}" is not a number`},

		"1.2, all left out":   {doc: version12(hip(`<limit/>`)), want: [5]float64{-inf, inf, inf, inf, inf}},
		"1.2, one side":       {doc: version12(hip(`<limit lower="0" velocity="3"/>`)), want: [5]float64{0, inf, 3, inf, inf}},
		"1.0, one side":       {doc: hip(`<limit upper="2" effort="10" velocity="3"/>`), want: [5]float64{0, 2, 3, inf, 10}},
		"unknown version":     {doc: edited("<robot", `<robot version="2.0"`), want: [5]float64{-1, 2, 3, inf, 10}, note: "is read as 1.0"},
		"no limit element":    {doc: hip(""), want: [5]float64{-inf, inf, inf, inf, inf}, note: "hip: a missing <limit>"},
		"negative":            {doc: edited(`effort="10"`, `effort="-10"`), want: [5]float64{-1, 2, 3, inf, inf}, note: "negative limits"},
		"lesser deceleration": {doc: version12(with(`acceleration="4" deceleration="2"`)), want: [5]float64{-1, 2, 3, 2, 10}, note: "bounds both"},
		"equal deceleration":  {doc: version12(with(`acceleration="4" deceleration="4"`)), want: [5]float64{-1, 2, 3, 4, 10}},
		"Drake's":             {doc: with(`drake:acceleration="7"`), want: [5]float64{-1, 2, 3, 7, 10}},
		"jerk":                {doc: version12(with(`jerk="100"`)), want: [5]float64{-1, 2, 3, inf, 10}, note: "hip: jerk limits are not obeyed"},
		"misspelt":            {doc: with(`accel="1"`), want: [5]float64{-1, 2, 3, inf, 10}, note: `"accel" of <limit> is unknown`},

		"soft":        {doc: soft, want: [5]float64{-1, 2, 3, inf, 10}, note: "model.soft_limits"},
		"soft, asked": {doc: soft, options: URDFOptions{SoftLimits: true}, want: [5]float64{-0.5, 2, 3, inf, 10}},
		"soft gains":  {doc: hip(hipLimit + `<safety_controller k_position="20" k_velocity="5"/>`), options: URDFOptions{SoftLimits: true}, want: [5]float64{-1, 2, 3, inf, 10}, note: "k_position"},
		"gears": {doc: appended(`<transmission><joint name="hip"/><actuator name="m"><mechanicalReduction>50</mechanicalReduction></actuator></transmission>`),
			want: [5]float64{-1, 2, 3, inf, 10}, note: "hip: gear ratios"},
		"ros2_control's gears": {doc: appended(`<ros2_control><transmission><joint name="hip"><mechanical_reduction>9</mechanical_reduction></joint></transmission></ros2_control>`),
			want: [5]float64{-1, 2, 3, inf, 10}, note: "hip: gear ratios"},
		"direct drive": {doc: appended(`<transmission><joint name="hip"/><mechanicalReduction>-1</mechanicalReduction></transmission>`), want: [5]float64{-1, 2, 3, inf, 10}},

		"a file's":        {doc: twoLinks, options: file(JointLimits{Lower: -inf, Upper: 1, Velocity: 2, Acceleration: 5, Effort: 7}), want: [5]float64{-1, 1, 2, 5, 7}},
		"a file's, wider": {doc: twoLinks, options: file(JointLimits{Velocity: 4}), want: [5]float64{-1, 2, 3, inf, 10}, note: "the description holds"},
	} {
		r := mustURDF(t, []byte(c.doc), c.options)
		j, notes := r.Joints[0], strings.Join(r.Notes, "\n")
		got := [5]float64{j.Lower, j.Upper, j.Velocity, append(r.Acceleration, inf)[0], j.Effort}
		if got != c.want || r.Actuated[0] != 0 || len(r.Notes) > 1 || (notes == "") != (c.note == "") || !strings.Contains(notes, c.note) {
			t.Errorf("%s: %v, driven %v, with the notes %q; want %v and %q", name, got, r.Actuated, r.Notes, c.want, c.note)
		}
	}
}

func TestOmittedEffortIsZeroBeforeVersion12(t *testing.T) {
	r := mustURDF(t, []byte(edited(`effort="10"`, "")), usual)
	if len(r.Actuated) != 1 || !strings.Contains(strings.Join(r.Notes, "\n"), `<robot version="1.2">`) {
		t.Errorf("driven %v, with the notes %q", r.Actuated, r.Notes)
	}
	if r := mustURDF(t, []byte(version12(edited(`effort="10" velocity="3"`, `effort="0"`))), usual); len(r.Actuated) != 1 {
		t.Errorf("with an effort of zero, driven %v", r.Actuated)
	}
}

func TestQuaternionGivesTheFrameOfItsAngles(t *testing.T) {
	// The product of the three half-angle rotations, times 3.
	sr, cr := math.Sincos(0.3 / 2)
	sp, cp := math.Sincos(-1.1 / 2)
	sy, cy := math.Sincos(2.0 / 2)
	q := fmt.Sprint(3*(sr*cp*cy-cr*sp*sy), 3*(cr*sp*cy+sr*cp*sy), 3*(cr*cp*sy-sr*sp*cy), 3*(cr*cp*cy+sr*sp*sy))
	turned := func(attribute string) *Robot {
		return mustURDF(t, []byte(version12(edited(`xyz="0 0 -1"`, `xyz="0 0 -1" `+attribute, `xyz="0 0 -0.3"`, `xyz="0 0 -0.3" `+attribute))), usual)
	}
	x := []float64{0.3, -0.8}
	requireClose(t, "acceleration", accelerations(turned(`quat_xyzw="`+q+`"`), x, x, x), accelerations(turned(`rpy="0.3 -1.1 2"`), x, x, x), 1e-12)
}

// A robot with a locked joint is the whole robot with that joint at rest.
func TestLockedJointsStandWhereTheyAreTold(t *testing.T) {
	doc := []byte(appended(`<link name="foot"><inertial><origin xyz="0 0.2 0"/><mass value="1"/></inertial></link>
<joint name="ankle" type="continuous"><parent link="lower"/><child link="foot"/><origin xyz="0 0 -1"/><mimic joint="knee" multiplier="-2" offset="0.1"/></joint>`))
	heavier := func(body int) float64 { return 1.5 }
	whole := mustURDF(t, doc, usual).ScaleMasses(heavier).Dynamics()
	options := usual
	options.LockedJoints, options.LockedPositions = []string{"knee"}, []float64{-0.7}
	given := mustURDF(t, doc, options).ScaleMasses(heavier)
	at := func(q float64) *Robot { return given.LockAt(func(string) (float64, bool) { return q, true }) }
	for knee, r := range map[float64]*Robot{-0.7: given, 0.4: at(0.4), 1: at(urdf.Unbounded)} {
		got, want := make([]float64, 1), make([]float64, 2)
		r.Dynamics().Inverse([]float64{0.3}, []float64{2}, []float64{-1}, got)
		whole.Inverse([]float64{0.3, knee}, []float64{2, 0}, []float64{-1, 0}, want)
		requireClose(t, "the hip's effort, and the knee", append(got, r.Locked[0].Position), []float64{want[0], knee}, 1e-12)
	}
	if at(-0.7) != given || given.LockAt(func(string) (float64, bool) { return 0, false }) != given {
		t.Error("a robot whose joints have not moved is made anew")
	}
}
