package model

import (
	"fmt"
	"math"
	"slices"

	"ctilqr/geometry"
	"ctilqr/internal/base/text"
)

// link is a link of the description, and where it is on the body that carries it.
type link struct {
	name  string
	body  int    // −1 for the base
	pose  *frame // in the body's frame
	fixed bool   // no joint between it and the root link can move, not even a locked one
}

// Kinematics places a Robot's links in the frame of its root link. It is a workspace for one
// goroutine. Links are numbered from 0 at the root, each after its parent.
type Kinematics struct {
	*tree
	frames []frame // of the bodies
}

// Kinematics returns a new workspace, with every joint at zero.
func (r *Robot) Kinematics() *Kinematics {
	t := r.mechanism.linked()
	return &Kinematics{t, t.poses(make([]float64, t.joints))}
}

// Links returns the names of all links.
func (k *Kinematics) Links() []string {
	names := make([]string, len(k.links))
	for i, l := range k.links {
		names[i] = l.name
	}
	return names
}

// Link returns the number of the link of that name.
func (k *Kinematics) Link(name string) (int, error) {
	names := k.Links()
	if i := slices.Index(names, name); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("the robot has no link %s%s", text.Quote(name), text.Suggest(name, names))
}

// FixedFrame returns the pose of a link that only fixed joints connect to the root link. An empty
// name stands for the root link, and a leading slash is ignored, as in tf2.
func (k *Kinematics) FixedFrame(name string) (*geometry.Frame, error) {
	var names []string
	for _, l := range k.links {
		if !l.fixed {
			continue
		}
		if name == "" || l.name == name || "/"+l.name == name {
			return new(*l.pose), nil
		}
		names = append(names, l.name)
	}
	return nil, fmt.Errorf("the frame %s is not one of the robot's fixed links (%s)", text.Quote(name), text.List(names))
}

// Move puts the joints at the positions q.
func (k *Kinematics) Move(q []float64) { k.place(q, k.frames) }

// Pose returns the frame of a link.
func (k *Kinematics) Pose(link int) (pose geometry.Frame) {
	l := &k.links[link]
	if l.body < 0 {
		return *l.pose
	}
	pose.Compose(&k.frames[l.body], l.pose)
	return pose
}

// Jacobian writes the derivative of a link's pose by the positions to J, row-major: three rows for
// the velocity of its origin, then three for its angular velocity.
func (k *Kinematics) Jacobian(link int, J []float64) {
	n, origin := k.joints, k.Pose(link).Origin
	clear(J[:6*n])
	for i := k.links[link].body; i >= 0; i = k.bodies[i].parent {
		b, f := &k.bodies[i], &k.frames[i]
		linear, angular := f.Z, vec{}
		if !b.slides {
			linear, angular = f.Z.Cross(origin.Sub(f.Origin)), f.Z
		}
		for row, rate := range [...]float64{linear.X, linear.Y, linear.Z, angular.X, angular.Y, angular.Z} {
			J[row*n+b.joint] += b.gear * rate
		}
	}
}

// Push adds to tau the efforts at the joints that amount to a force on a link at a point. That is
// also the derivative, by the positions, of how far along the force the link's point is.
func (k *Kinematics) Push(link int, point, force geometry.Vec, tau []float64) {
	for i := k.links[link].body; i >= 0; i = k.bodies[i].parent {
		b, f := &k.bodies[i], &k.frames[i]
		if b.slides {
			tau[b.joint] += b.gear * f.Z.Dot(force)
		} else {
			tau[b.joint] += b.gear * f.Z.Dot(point.Sub(f.Origin).Cross(force))
		}
	}
}

// Moves reports whether a joint of the state moves a link.
func (k *Kinematics) Moves(joint, link int) bool {
	for i := k.links[link].body; i >= 0; i = k.bodies[i].parent {
		if k.bodies[i].joint == joint {
			return true
		}
	}
	return false
}

// Between returns the number of moving joints between two links, those that mimic included.
// It is zero if the two move as one.
func (k *Kinematics) Between(link, other int) (joints int) {
	a, b := k.links[link].body, k.links[other].body
	for ; a != b; joints++ {
		if a < b {
			a, b = b, a
		}
		a = k.bodies[a].parent
	}
	return joints
}

// Travel bounds how far the segment of a capsule on a link can go while no joint moves by more
// than its entry of dq. The capsule is given where it is now. Joints that carry another link as
// well are left out, so the root link, 0, gives the whole of it.
func (k *Kinematics) Travel(link, other int, c *geometry.Capsule, dq []float64) (travel float64) {
	for i, shared := k.links[link].body, k.links[other].body; i != shared; {
		if i < shared {
			shared = k.bodies[shared].parent
			continue
		}
		b, f, lever := &k.bodies[i], &k.frames[i], 1.0
		if !b.slides {
			p, q := f.Z.Cross(c.A.Sub(f.Origin)), f.Z.Cross(c.B.Sub(f.Origin))
			lever = math.Sqrt(max(p.Dot(p), q.Dot(q))) + travel
		}
		travel, i = travel+lever*math.Abs(b.gear*dq[b.joint]), b.parent
	}
	return travel
}
