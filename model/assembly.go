package model

import "ctilqr/internal/base/urdf"

// assembly is what a tree is made from, wherever its locked joints stand. It is constant.
type assembly struct {
	joints                    []*urdf.Joint
	drives                    []drive // of each joint
	states                    int
	gravity, frictionVelocity float64
}

func (b *builder) assemble() error {
	a := &assembly{joints: b.description.Joints, states: len(b.state), gravity: b.Gravity, frictionVelocity: b.FrictionVelocity}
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
	type mount struct {
		body int    // −1 for the base
		pose *frame // of a link, in its body's frame
	}
	mounts := map[*urdf.Joint]mount{nil: {-1, &identity}}
	for i, j := range a.joints {
		at := mounts[j.Parent]
		at.pose = at.pose.then(originFrame(j.Origin))
		if j.Type != urdf.Fixed {
			d, slides, axes := a.drives[i], j.Type == urdf.Prismatic, axisFrame(toVec(j.Axis))
			if d.locked {
				d.offset += d.gear * locked[d.joint].Position
			}
			at.pose = at.pose.then(axes)
			at.pose.move(slides, d.offset)
			if d.moves() {
				t.bodies = append(t.bodies, body{
					parent: at.body, rest: *at.pose, slides: slides, joint: d.joint, gear: d.gear, scale: 1, drag: a.drag(j, d.gear),
				})
				at = mount{len(t.bodies) - 1, &identity}
			}
			at.pose = at.pose.then(axes.transposed())
		}
		mounts[j] = at
		if link := j.Child; at.body >= 0 && link.Mass > 0 {
			whole := &t.bodies[at.body].solid
			*whole = whole.weld(linkSolid(link), at.pose.then(originFrame(link.Origin)))
		}
	}
	return t
}

func originFrame(o urdf.Origin) *frame {
	if o.Quaternion != [4]float64{} {
		return quaternionFrame(o.XYZ, o.Quaternion)
	}
	return rpyFrame(o.XYZ, o.RPY)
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
