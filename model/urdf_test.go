package model

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const twoLinks = `<?xml version="1.0"?>
<robot name="r">
<link name="base"/>
<link name="upper"><inertial><origin xyz="0 0 -0.5"/><mass value="1.5"/><inertia ixx="0.1" iyy="0.1" izz="0.01"/></inertial></link>
<link name="lower"><inertial><origin xyz="0 0 -0.3"/><mass value="2"/><inertia ixx="0.2" iyy="0.2" izz="0.02"/></inertial></link>
<joint name="hip" type="revolute"><parent link="base"/><child link="upper"/><limit lower="-1" upper="2" effort="10" velocity="3"/></joint>
<joint name="knee" type="revolute"><parent link="upper"/><child link="lower"/><origin xyz="0 0 -1"/><limit lower="-4" upper="1" effort="20" velocity="5"/></joint>
</robot>
`

// edited returns twoLinks with pairs of old and new text replaced.
func edited(pairs ...string) string {
	doc := strings.NewReplacer(pairs...).Replace(twoLinks)
	if doc == twoLinks {
		panic("nothing to replace: " + pairs[0])
	}
	return doc
}

func appended(s string) string { return edited("</robot>", s+"</robot>") }

func inKnee(s string) string { return edited(`<child link="lower"/>`, `<child link="lower"/>`+s) }

func TestSavedFormsGiveTheSameRobot(t *testing.T) {
	encode := func(e encoding.Encoding, s string) string {
		out, err := e.NewEncoder().String(s)
		if err != nil {
			t.Fatal(err)
		}
		return out
	}
	commented := appended("<!-- Größe in ° -->")
	want := mustURDF(t, []byte(twoLinks), usual)
	for name, doc := range map[string]string{
		"byte-order mark":   "\ufeff" + twoLinks,
		"UTF-16":            encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), commented),
		"UTF-16 unmarked":   encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), commented),
		"UTF-32":            encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), commented),
		"Latin-1 comment":   encode(charmap.ISO8859_1, commented),
		"false declaration": edited(`version="1.0"`, `version="1.1" encoding="UTF-16"`),
		"CRLF":              edited("\n", "\r\n"),
		"padding":           "\n\n" + twoLinks + "\x1a\x00",
		"dashes in comment": appended("<!-- ---- <xacro:old/> ${x} ---- -->"),
		"namespace":         edited("<robot", `<robot xmlns="urn:a" xmlns:xacro="urn:b"`),
		"prefix":            edited("<?", "<?", "</", "</u:", "<", "<u:"),
		"doctype":           edited("<robot", "<!DOCTYPE robot>\n<robot"),
		"spacing":           edited(`"0 0 -1"`, "' 0\t0\n-1. '", `"1.5"`, `" +15E-1 "`, "-0.5", "−.5"),
		"undeclared world":  edited(`<link name="base"/>`, "", `"base"`, `"world"`),
		"repeated element":  inKnee(`<origin xyz="0 0 -1"/>`),
		"rounded zero":      edited(`<link name="base"/>`, `<link name="base"><inertial><mass value="1"/><inertia ixx="-5e-20" iyy="0" izz="0"/></inertial></link>`),
		"extensions":        appended(`<gazebo><joint name="x" type="ball"/><p>$(find x)</p></gazebo><drake:joint name="y"/>`),
	} {
		t.Run(name, func(t *testing.T) {
			got, x := mustURDF(t, []byte(doc), usual), []float64{0.3, -0.8}
			if !slices.Equal(got.Joints, want.Joints) {
				t.Fatalf("joints %v", got.Joints)
			}
			requireClose(t, "acceleration", accelerations(got, x, x, x), accelerations(want, x, x, x), 0)
		})
	}
	declared := encode(charmap.ISO8859_1, edited(`"1.0"?`, `"1.0" encoding="ISO-8859-1"?`, "hip", "hüfte"))
	if name := mustURDF(t, []byte(declared), usual).Joints[0].Name; name != "hüfte" {
		t.Errorf("a declared encoding gives the name %q", name)
	}
}

func chain(n int) string {
	doc := []byte(`<robot><link name="0"/>`)
	for i := range n {
		doc = fmt.Appendf(doc, `<link name="%d"><inertial><mass value="1"/><inertia ixx="1" iyy="1" izz="1"/></inertial></link>
<joint name="j%[1]d" type="continuous"><parent link="%d"/><child link="%[1]d"/></joint>`, i+1, i)
	}
	return string(doc) + "</robot>"
}

func TestFaultsAreNamed(t *testing.T) {
	for _, c := range []struct{ want, doc string }{
		{"no <robot>", ""},
		{"root element is <sdf>", "<sdf/>"},
		{"line 2: malformed XML: the document ends before <robot>", edited("</robot>", "")},
		{"line 7: malformed XML: </joint> closes <a>", inKnee("<a>")},
		{"line 8: malformed XML", appended("<!-- ")},
		{"line 9: <robot> follows", twoLinks + "<robot/>"},
		{"line 8: <xacro:include> is unexpanded xacro", appended(`<xacro:include filename="a"/>`)},
		{`line 4: link "upper": "${m}" is unexpanded xacro`, edited("1.5", "${m}")},
		{`line 6: joint "hip": the type "floating" is not supported`, edited("revolute", "floating")},
		{`"planar" is not supported`, edited("revolute", "planar")},
		{`line 8: joint "x" closes a kinematic loop`, appended(`<joint name="x" type="fixed"><parent link="base"/><child link="lower"/></joint>`)},
		{"kinematic loop", edited(`<parent link="base"/>`, `<parent link="lower"/>`)},
		{"kinematic loop", appended(`<loop_joint name="x"/>`)},
		{"no joint carries base, other", edited(`<parent link="upper"/>`, `<parent link="other"/>`, "</robot>", `<link name="other"/></robot>`)},
		{`"uper", which is not declared; did you mean "upper"?`, edited(`<parent link="upper"/>`, `<parent link="uper"/>`)},
		{`line 7: joint "hip" is already declared on line 6`, edited("knee", "hip")},
		{`link "base" is already declared`, appended(`<link name="base"/>`)},
		{`line 7: joint "knee" moves no mass: link "lower"`, edited(`value="2"`, `value="0"`)},
		{`set model.locked_joints to [knee]`, edited(`value="2"`, `value="0"`)},
		{`Add to each of the links upper, lower its <inertial><origin`, edited("inertial>", "visual>")},
		{"both rpy and quat_xyzw", edited(`xyz="0 0 -1"`, `rpy="0 0 0" quat_xyzw="0 0 0 1"`)},
		{"quat_xyzw> is zero", edited(`xyz="0 0 -1"`, `quat_xyzw="0 0 0 0"`)},
		{"<inertia ixx> is negative", edited(`ixx="0.1"`, `ixx="-1e-9"`)},
		{`joint "knee" has no inertia`, edited(`ixx="0.2" iyy="0.2" izz="0.02"`, `ixx="0" iyy="0" izz="0"`, "0 0 -0.3", "0.3 0 0")},
		{`line 4: link "upper": <mass value>: "1,5" has a comma`, edited("1.5", "1,5")},
		{"<mass value> is negative", edited("1.5", "-1.5")},
		{`"NaN" is not a number`, edited("1.5", "NaN")},
		{"is beyond", edited("1.5", "inf")},
		{"<inertia> has no iyy", edited(`iyy="0.1"`, "")},
		{"needs 3 number(s)", edited("0 0 -1", "0,0,-1")},
		{`attribute "value" twice`, edited(`value="2"`, `value="2" value="3"`)},
		{"<origin> differs from the one on line 7", inKnee(`<origin xyz="0 0 1"/>`)},
		{"the axis is zero", inKnee(`<axis xyz="0 0 0"/>`)},
		{`joint "hip" cannot move between its limits`, edited(`upper="2"`, `upper="-2"`)},
		{`mimics "hop", which is not declared; did you mean "hip"?`, inKnee(`<mimic joint="hop"/>`)},
		{"circle", inKnee(`<mimic joint="knee"/>`)},
		{"no joint that moves", edited("revolute", "fixed")},
		{"save the file as UTF-8", edited("hip", "h\xfcfte")},
		{"Actuated: must be given", appended(`<transmission><joint name="wheel"/></transmission>`)},
		{"limit of 64 moving joints", chain(65)},
		{"limit of 16 MiB", twoLinks + strings.Repeat(" ", 16<<20)},
		{"limit of 1 MiB", appended("<a" + strings.Repeat(` b=""`, 300_000) + "/>")},
		{"deeper than the limit of 64", appended(strings.Repeat("<a>", 100))},
		{"limit of 250000", appended(strings.Repeat("<link/>", 250_000))},
	} {
		if _, err := FromURDF([]byte(c.doc), usual); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v, want %s", err, c.want)
		}
	}
}

func TestOptionFaultsAreNamed(t *testing.T) {
	for _, c := range []struct {
		want, doc string
		options   URDFOptions
	}{
		{`Joints: joint "kne" is not in the description; did you mean "knee"?`, twoLinks, URDFOptions{Joints: []string{"kne"}}},
		{`Joints: joint "hip" is named twice`, twoLinks, URDFOptions{Joints: []string{"hip", "hip"}}},
		{`Joints: joint "hip" is fixed`, edited("revolute", "fixed"), URDFOptions{Joints: []string{"hip"}}},
		{`Joints: joint "knee" mimics "hip"`, inKnee(`<mimic joint="hip"/>`), URDFOptions{Joints: []string{"knee"}}},
		{`Actuated: joint "knee" is locked`, twoLinks, URDFOptions{Joints: []string{"hip"}, Actuated: []string{"knee"}}},
		{`LockedJoints: joint "kne" is not in`, twoLinks, URDFOptions{LockedJoints: []string{"kne"}}},
		{`LockedJoints: joint "hip" is also among`, twoLinks, URDFOptions{Joints: []string{"hip"}, LockedJoints: []string{"hip"}}},
		{"LockedJoints: leaves no joint", twoLinks, URDFOptions{LockedJoints: []string{"hip", "knee"}}},
		{"LockedPositions: has 1 value(s)", twoLinks, URDFOptions{Joints: []string{"hip"}, LockedPositions: []float64{1}}},
		{`LockedPositions: joint "hip" cannot stand at 3`, twoLinks, URDFOptions{LockedJoints: []string{"hip"}, LockedPositions: []float64{3}}},
		{"Gravity", twoLinks, URDFOptions{Gravity: math.NaN()}},
		{"FrictionVelocity", twoLinks, URDFOptions{FrictionVelocity: -1}},
	} {
		if _, err := FromURDF([]byte(c.doc), c.options); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("got the error %v, want %s", err, c.want)
		}
	}
}

func TestDrivenJoints(t *testing.T) {
	const (
		transmission = `<transmission><joint name="knee"><hardwareInterface>x</hardwareInterface></joint></transmission>`
		control      = `<ros2_control><joint name="hip"><command_interface name="effort"/></joint><joint name="knee"><state_interface/></joint></ros2_control>`
	)
	for _, c := range []struct {
		doc, from   string
		given, want []string
	}{
		{twoLinks, "the default of all joints", nil, []string{"hip", "knee"}},
		{edited(`effort="10"`, `effort="0"`), "the default of all joints", nil, []string{"knee"}},
		{edited(`effort="10" velocity="3"`, `effort="0" velocity="0"`), "the default of all joints", nil, []string{"hip", "knee"}},
		{appended(transmission), "transmissions", nil, []string{"knee"}},
		{appended(transmission + control), "ros2_control command interfaces", nil, []string{"hip"}},
		{appended(transmission + control), "model.actuated", []string{"knee", "hip"}, []string{"knee", "hip"}},
	} {
		r := mustURDF(t, []byte(c.doc), URDFOptions{Actuated: c.given})
		if !slices.Equal(r.ActuatedNames(), c.want) || r.ActuatedFrom != c.from {
			t.Errorf("%v from %s, want %v from %s", r.ActuatedNames(), r.ActuatedFrom, c.want, c.from)
		}
	}
}

func TestLimits(t *testing.T) {
	const own = `lower="-1" upper="2" effort="10" velocity="3"`
	inf := math.Inf(1)
	mimic := func(attributes string) string { return inKnee(`<mimic joint="hip" ` + attributes + `/>`) }
	for name, c := range map[string]struct {
		doc   string
		want  Joint
		notes int
	}{
		"as given":      {twoLinks, Joint{"hip", Revolute, -1, 2, 3, 10}, 0},
		"all zero":      {edited(own, `lower="0" upper="0" effort="0" velocity="0"`), Joint{"hip", Revolute, -inf, inf, inf, inf}, 1},
		"Gazebo's none": {edited(own, `lower="-1e16" upper="1e16" effort="-1" velocity="inf"`), Joint{"hip", Revolute, -inf, inf, inf, inf}, 0},
		"continuous":    {edited("revolute", "continuous"), Joint{"hip", Continuous, -inf, inf, 3, 10}, 1},
		"mimic":         {mimic(`multiplier="-2" offset="-1"`), Joint{"hip", Revolute, -1, 1.5, 2.5, 10}, 0},
		"sloppy mimic":  {mimic(`offset="9"`), Joint{"hip", Revolute, -1, 2, 3, 10}, 1},
		"geared down":   {strings.ReplaceAll(mimic(`multiplier="0.5"`), "revolute", "continuous"), Joint{"hip", Revolute, -inf, inf, 3, 10}, 1},
	} {
		if r := mustURDF(t, []byte(c.doc), usual); r.Joints[0] != c.want || len(r.Notes) != c.notes {
			t.Errorf("%s: %+v with the notes %q, want %+v", name, r.Joints[0], r.Notes, c.want)
		}
	}
}

func TestShippedRobots(t *testing.T) {
	for name, driven := range map[string][]int{"cartpole": {0}, "gazebo_cartpole": {0}, "acrobot": {1}, "arm": {0, 1, 2, 3, 4, 5}} {
		r := mustURDF(t, readFile(t, "../urdf/"+name+".urdf"), usual)
		if !slices.Equal(r.Actuated, driven) || r.ActuatedFrom != "ros2_control command interfaces" || len(r.Notes) > 0 {
			t.Errorf("%s: %v driven by %s, with the notes %q", name, r.Actuated, r.ActuatedFrom, r.Notes)
		}
		checkDynamics(t, r)
	}
}

func TestCartPoleFileMatchesTheBuiltIn(t *testing.T) {
	file := mustURDF(t, readFile(t, "../urdf/cartpole.urdf"), usual)
	builtIn := mustCartPole(t, CartPole{CartMass: 1, PoleMass: 0.1, PoleLength: 0.2, Gravity: StandardGravity})
	factor := func(body int) float64 { return 0.7 + float64(body) }
	q, v, u := []float64{0.4, 2.1}, []float64{-1, 3}, []float64{5}
	requireClose(t, "acceleration", accelerations(builtIn, q, v, u), accelerations(file, q, v, u), 1e-8)
	requireClose(t, "scaled", accelerations(builtIn.ScaleMasses(factor), q, v, u), accelerations(file.ScaleMasses(factor), q, v, u), 1e-8)
	requireClose(t, "tip's x", builtIn.Skeleton(q)[1].To[:1], file.Skeleton(q)[2].To[:1], 1e-12)
}

func TestGazeboCartPoleHasGazebosEquations(t *testing.T) {
	r, rng := mustURDF(t, readFile(t, "../urdf/gazebo_cartpole.urdf"), usual), rand.New(rand.NewPCG(1, 1))
	for range 10 {
		q, v, u := randomVector(rng, 2), randomVector(rng, 2), randomVector(rng, 1)
		a := accelerations(r, q, v, u)
		s, c := math.Sincos(q[1])
		requireClose(t, "forces",
			[]float64{11*a[0] - 0.5*c*a[1] + 0.5*s*v[1]*v[1], -0.5*c*a[0] + 0.336667*a[1] + 0.5*StandardGravity*s},
			[]float64{u[0] - 0.3*v[0], -0.1 * v[1]}, 1e-5)
	}
}

func TestAccelerationLimits(t *testing.T) {
	if r := mustURDF(t, []byte(twoLinks), usual); r.Acceleration != nil {
		t.Errorf("a file with none gives %v", r.Acceleration)
	}
	r := mustURDF(t, []byte(edited(`effort="10"`, `effort="10" acceleration="4"`)), usual)
	if !slices.Equal(r.Acceleration, []float64{4, math.Inf(1)}) {
		t.Errorf("got %v", r.Acceleration)
	}
}
