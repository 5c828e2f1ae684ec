// Package urdf reads the parts of a robot description that bear on dynamics, limits
// and collisions, and checks that its links form a tree. It reads an SRDF too.
package urdf

import (
	"fmt"
	"math"
	"strings"

	"ctilqr/internal/base/text"
)

// Bounds on a description, far above real use.
const (
	MaxBytes      = 16 << 20
	maxTokenBytes = 1 << 20
	maxTextBytes  = 256 // that are kept of an element's text
	maxDepth      = 64
	maxRemarks    = 16      // on one joint
	maxItems      = 250_000 // elements and attributes that are read
	maxMagnitude  = 1e12    // of a length, mass or inertia
)

// roundedInertia is the moment per mass, in m², by which an exporter may miss zero.
const roundedInertia = 1e-15

const unexpandedXacro = "unexpanded xacro; expand it first, as in: xacro robot.urdf.xacro > robot.urdf"

// Robot is a description.
type Robot struct {
	Root *Link
	// Joints are in depth-first order from the root link, siblings as in the file.
	Joints []*Joint
	// Commanded names the joints that have a ros2_control command interface,
	// and Transmitted those in a transmission.
	Commanded, Transmitted []string
	// Notes tell how the document as a whole was read.
	Notes []string
}

// Origin is a frame in its parent: a translation, and a rotation in one of two forms.
type Origin struct {
	XYZ, RPY   [3]float64 // roll, pitch and yaw are about fixed axes
	Quaternion [4]float64 // x, y, z and w, of any length; zero unless it is given
}

// Link is a rigid body. It is massless if it has no <inertial>.
type Link struct {
	Name    string
	Line    int
	Origin  Origin // of the centre of mass and of Inertia's axes
	Mass    float64
	Inertia [6]float64 // xx, xy, xz, yy, yz, zz
	Point   bool       // it has a mass and no <inertia>

	Visual     bool        // it has a <visual>
	Collisions []Collision // those that can be read
	Unreadable error       // the fault of the first that cannot
}

// Joint types. Parse refuses the others.
const (
	Fixed      = "fixed"
	Revolute   = "revolute"
	Continuous = "continuous"
	Prismatic  = "prismatic"
)

// Joint connects a link to its parent.
type Joint struct {
	Name, Type string
	Line       int
	Parent     *Joint // the joint that carries the parent link; nil at the root link
	Child      *Link
	Origin     Origin

	// The rest is zero for a fixed joint.
	Axis              [3]float64 // not zero, but of any length
	Damping, Friction float64
	Mimic             *Mimic
	// Limits are those of <limit>, within the bounds of the joint's command interfaces.
	// Soft has the positions of <safety_controller>.
	Limits, Soft Limits
	// Whether <limit> gives an effort of zero, one above zero, and a velocity above zero.
	NoEffort, HasEffort, HasVelocity bool
	// Remarks say which limits are not obeyed as written, in words that suit a list of joints.
	Remarks []string

	parentName, childName string
}

// Mimic ties a joint's position to Multiplier times Joint's, plus Offset.
type Mimic struct {
	Joint              string
	Multiplier, Offset float64
}

// Errorf returns an error that names j and its line.
func (j *Joint) Errorf(format string, args ...any) error {
	return At(j.Line, "joint %s %s", text.Quote(j.Name), fmt.Sprintf(format, args...))
}

// Parse reads a description in any encoding that [text.Decode] knows.
func Parse(data []byte) (*Robot, error) {
	root, err := readTree(data, urdfFormat)
	if err != nil {
		return nil, err
	}
	var (
		robot    Robot
		links    []*Link
		joints   []*Joint
		controls []*element
	)
	version := robot.readVersion(root)
	for _, e := range root.children {
		r := reader{owner: e, version: version}
		switch e.name {
		case "link":
			links = append(links, r.link())
		case "joint":
			joints = append(joints, r.joint())
		case "loop_joint":
			r.fail(e, "closes a kinematic loop, and only trees are supported")
		default:
			controls = append(controls, e)
		}
		if r.err != nil {
			return nil, r.err
		}
	}
	if robot.Root, robot.Joints, err = connect(links, joints); err != nil {
		return nil, err
	}
	if err := robot.readControls(controls); err != nil {
		return nil, err
	}
	return &robot, nil
}

// Versions of the format. 1.1 adds quaternions. 1.2 adds limits on acceleration, deceleration
// and jerk, and lets others be left out.
const (
	version10 = iota
	version11
	version12
)

func (robot *Robot) readVersion(root *element) int {
	written := root.attrs["version"]
	version, known := map[string]int{"": version10, "1.0": version10, "1.1": version11, "1.2": version12}[written]
	if !known {
		robot.Notes = append(robot.Notes, "the URDF's version, "+text.Quote(written)+", is none of 1.0, 1.1 and 1.2, and is read as 1.0")
	}
	if version < version11 && root.contains("quat_xyzw") {
		robot.Notes = append(robot.Notes, `quat_xyzw is obeyed, but other ROS tools need <robot version="1.1"> for that`)
	}
	return version
}

func (r *reader) link() *Link {
	link := &Link{Name: r.word(r.owner, "name"), Line: r.owner.line, Visual: r.owner.visual}
	link.Collisions, link.Unreadable = collisions(r.owner)
	inertial := r.child(r.owner, "inertial")
	if inertial == nil || len(inertial.children) == 0 {
		return link
	}
	link.Origin = r.origin(inertial)
	mass := r.required(inertial, "mass")
	r.word(mass, "value")
	if link.Mass = r.nonNegative(mass, "value"); link.Mass == 0 {
		return link // an inertia without a mass is a placeholder
	}
	inertia := r.child(inertial, "inertia")
	link.Point = inertia == nil
	for i, name := range []string{"ixx", "ixy", "ixz", "iyy", "iyz", "izz"} {
		link.Inertia[i] = r.number(inertia, name, 0)
		if name[1] == name[2] {
			if r.word(inertia, name); link.Inertia[i] < -roundedInertia*link.Mass {
				r.nonNegative(inertia, name)
			}
			link.Inertia[i] = max(link.Inertia[i], 0)
		}
	}
	return link
}

func (r *reader) joint() *Joint {
	e := r.owner
	j := &Joint{
		Name: r.word(e, "name"), Type: strings.ToLower(r.word(e, "type")), Line: e.line, Origin: r.origin(e),
		parentName: r.word(r.required(e, "parent"), "link"), childName: r.word(r.required(e, "child"), "link"),
	}
	switch j.Type {
	case Fixed:
		return j
	case Revolute, Continuous, Prismatic:
	default:
		r.fail(e, "the type %s is not supported: the base must be fixed, and joints revolute, continuous, prismatic or fixed", text.Quote(j.Type))
	}
	if err := text.CheckLegible(j.Name); err != nil {
		r.fail(e, "%v", err)
	}
	j.Axis = [3]float64{1, 0, 0}
	axis := r.child(e, "axis")
	r.numbers(axis, "xyz", j.Axis[:], maxMagnitude)
	if math.Abs(j.Axis[0])+math.Abs(j.Axis[1])+math.Abs(j.Axis[2]) < 1/maxMagnitude {
		r.fail(axis, "the axis is zero")
	}
	r.limits(j)
	dynamics := r.child(e, "dynamics")
	j.Damping, j.Friction = r.nonNegative(dynamics, "damping"), r.nonNegative(dynamics, "friction")
	if mimic := r.child(e, "mimic"); mimic != nil {
		j.Mimic = &Mimic{r.word(mimic, "joint"), r.number(mimic, "multiplier", 1), r.number(mimic, "offset", 0)}
	}
	return j
}

func (r *reader) origin(parent *element) (o Origin) {
	e := r.child(parent, "origin")
	r.numbers(e, "xyz", o.XYZ[:], maxMagnitude)
	r.numbers(e, "rpy", o.RPY[:], maxMagnitude)
	if r.attribute(e, "quat_xyzw") == "" {
		return o
	}
	q := o.Quaternion[:]
	switch r.numbers(e, "quat_xyzw", q, maxMagnitude); {
	case e.attrs["rpy"] != "":
		r.fail(e, "<origin> has both rpy and quat_xyzw; keep one")
	case math.Abs(q[0])+math.Abs(q[1])+math.Abs(q[2])+math.Abs(q[3]) < 1/maxMagnitude:
		r.fail(e, "<origin quat_xyzw> is zero")
	}
	return o
}
