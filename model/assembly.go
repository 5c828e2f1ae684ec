package model

import (
	"ctilqr/geometry"
	"ctilqr/internal/base/urdf"
)

// assembly is what a tree is made from, wherever its locked joints stand. It is constant.
type assembly struct {
	root                      *urdf.Link
	joints                    []*urdf.Joint
	drives                    []drive // of each joint
	states                    int
	gravity, frictionVelocity float64
}

func (b *builder) assemble() error {
	a := &assembly{root: b.description.Root, joints: b.description.Joints, states: len(b.state), gravity: b.Gravity, frictionVelocity: b.FrictionVelocity}
	for _, j := range a.joints {
		if a.drives = append(a.drives, b.drives[j]); !b.drives[j].moves() {
			continue
		}
		if len(b.moving) == maxMovingJoints {
			return j.Errorf("is past the limit of %d moving joints; choose those to plan for with model.joints, which locks the others", maxMovingJoints)
		}
		b.moving = append(b.moving, j)
	}
	b.tree = a.build(b.robot.Locked)
	return nil
}

// build makes a body of each moving joint, and welds every link to its body.
func (a *assembly) build(locked []LockedJoint) *tree {
	t := &tree{joints: a.states, gravity: a.gravity, source: a}
	t.links = append(make([]link, 0, 1+len(a.joints)), link{a.root.Name, -1, &identity, true})
	mounts := map[*urdf.Joint]link{nil: t.links[0]}
	for i, j := range a.joints {
		at := mounts[j.Parent]
		at.pose = at.pose.Then(originFrame(j.Origin))
		if j.Type != urdf.Fixed {
			d, slides, axes := a.drives[i], j.Type == urdf.Prismatic, geometry.AxisFrame(geometry.FromArray(j.Axis))
			if d.locked {
				d.offset += d.gear * locked[d.joint].Position
			}
			at.pose = at.pose.Then(axes)
			move(at.pose, slides, d.offset)
			if d.moves() {
				t.bodies = append(t.bodies, body{
					parent: at.body, rest: *at.pose, slides: slides, joint: d.joint, gear: d.gear, scale: 1, drag: a.drag(j, d.gear),
				})
				at.body, at.pose = len(t.bodies)-1, &identity
			}
			at.pose = at.pose.Then(axes.Transposed())
		}
		at.name, at.fixed = j.Child.Name, at.fixed && j.Type == urdf.Fixed
		mounts[j], t.links = at, append(t.links, at)
		if link := j.Child; at.body >= 0 && link.Mass > 0 {
			whole := &t.bodies[at.body].solid
			*whole = whole.weld(linkSolid(link), at.pose.Then(originFrame(link.Origin)))
		}
	}
	return t
}

func originFrame(o urdf.Origin) *frame {
	if o.Quaternion != [4]float64{} {
		return geometry.QuaternionFrame(o.XYZ, o.Quaternion)
	}
	return geometry.RPYFrame(o.XYZ, o.RPY)
}

// linkSolid is in the frame of the link's <inertial>.
func linkSolid(link *urdf.Link) solid {
	i := link.Inertia
	return newSolid(link.Mass, vec{}, symmetric{i[0], i[1], i[2], i[3], i[4], i[5]})
}

// drag returns j's resistance as the state's joint feels it through the gear.
func (a *assembly) drag(j *urdf.Joint, gear float64) drag {
	d := drag{viscous: gear * gear * j.Damping}
	if a.frictionVelocity > 0 {
		d.coulomb, d.sharpness = gear*j.Friction, gear/a.frictionVelocity
	}
	return d
}
