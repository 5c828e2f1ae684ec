package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"ctilqr/internal/base/text"
	"ctilqr/internal/base/urdf"
)

// lockedSlack is how far past a limit a joint may be locked, as a rounded number is.
const lockedSlack = 1e-3

// drive gives a joint's position as gear·q[joint] + offset, where q is the state's
// positions, or else those of the locked joints.
type drive struct {
	joint        int
	locked       bool
	gear, offset float64
}

func (d drive) moves() bool { return !d.locked && d.gear != 0 }

// pick returns the joints that an option names, each of which must be among allowed.
func (b *builder) pick(field string, names []string, allowed []*urdf.Joint) ([]*urdf.Joint, error) {
	var picked []*urdf.Joint
	for _, name := range names {
		var fault string
		switch j := b.byName[name]; {
		case j == nil:
			fault = "is not in the description" + text.Suggest(name, jointNames(allowed))
		case j.Type == urdf.Fixed:
			fault = "is fixed"
		case j.Mimic != nil:
			fault = "mimics " + text.Quote(j.Mimic.Joint) + " and moves with it; name only that joint"
		case !slices.Contains(allowed, j):
			fault = "is locked, as it is not among the state's joints: " + text.List(jointNames(allowed))
		case slices.Contains(picked, j):
			fault = "is named twice"
		default:
			picked = append(picked, j)
			continue
		}
		return nil, &OptionError{field, "joint " + text.Quote(name) + " " + fault}
	}
	return picked, nil
}

// chooseJoints parts the joints that move by themselves into the state's and the locked ones.
func (b *builder) chooseJoints() error {
	free := slices.DeleteFunc(slices.Clone(b.description.Joints), func(j *urdf.Joint) bool {
		return j.Type == urdf.Fixed || j.Mimic != nil
	})
	named, err := b.pick("LockedJoints", b.LockedJoints, free)
	if err != nil {
		return err
	}
	if b.state = without(free, named); len(b.Joints) > 0 {
		if b.state, err = b.pick("Joints", b.Joints, free); err != nil {
			return err
		}
	}
	b.locked = without(free, b.state)
	switch both := without(named, b.locked); {
	case len(free) == 0:
		return errors.New("the description has no joint that moves by itself")
	case len(b.state) == 0:
		return &OptionError{"LockedJoints", "leaves no joint to plan for"}
	case len(both) > 0:
		return &OptionError{"LockedJoints", "joint " + text.Quote(both[0].Name) + " is also among the state's joints; name it in one list"}
	}
	b.drives = map[*urdf.Joint]drive{}
	for i, j := range b.state {
		b.drives[j] = drive{joint: i, gear: 1}
	}
	for i, j := range b.locked {
		b.drives[j] = drive{joint: i, gear: 1, locked: true}
	}
	return nil
}

func without(joints, others []*urdf.Joint) []*urdf.Joint {
	drop := map[*urdf.Joint]bool{}
	for _, j := range others {
		drop[j] = true
	}
	return slices.DeleteFunc(slices.Clone(joints), func(j *urdf.Joint) bool { return drop[j] })
}

// lockJoints says where the locked joints stand.
func (b *builder) lockJoints() error {
	if n := len(b.LockedPositions); n > 0 && n != len(b.LockedJoints) {
		return &OptionError{"LockedPositions", fmt.Sprintf("has %d value(s), and needs one for each of the %d joints named as locked", n, len(b.LockedJoints))}
	}
	var given, zero, nearest []string
	for _, j := range b.locked {
		q, l := 0.0, j.Limits
		switch i := slices.Index(b.LockedJoints, j.Name); {
		case i >= 0 && len(b.LockedPositions) > 0:
			q = b.LockedPositions[i]
			if !(math.Abs(q) <= urdf.Unbounded) || l.Lower <= l.Upper && max(l.Lower-q, q-l.Upper) > lockedSlack {
				return &OptionError{"LockedPositions", fmt.Sprintf("joint %s cannot stand at %g, as its limits are %g and %g", text.Quote(j.Name), q, l.Lower, l.Upper)}
			}
			given = append(given, fmt.Sprintf("%s at %g", j.Name, q))
		case l.Lower <= l.Upper && (l.Lower > 0 || l.Upper < 0):
			q = max(-urdf.Unbounded, min(max(l.Lower, min(0, l.Upper)), urdf.Unbounded))
			nearest = append(nearest, fmt.Sprintf("%s at %g", j.Name, q))
		default:
			zero = append(zero, j.Name)
		}
		b.robot.Locked = append(b.robot.Locked, LockedJoint{j.Name, q, l.Lower, l.Upper})
	}
	b.noteOn("locked: %s", given)
	b.noteOn("locked at zero: %s", zero)
	b.noteOn("locked at the limit that is nearest to zero, for want of model.locked_positions: %s", nearest)
	return nil
}

// resolveMimics follows each chain of mimic joints to a free or a fixed joint.
func (b *builder) resolveMimics() error {
	for _, j := range b.description.Joints {
		d, leader := drive{gear: 1}, j
		if j.Mimic == nil {
			continue
		}
		for steps := 0; leader.Mimic != nil; steps++ {
			m := leader.Mimic
			if b.byName[m.Joint] == nil {
				return leader.Errorf("mimics %s, which is not declared%s", text.Quote(m.Joint), text.Suggest(m.Joint, jointNames(b.state)))
			}
			d.gear, d.offset, leader = d.gear*m.Multiplier, d.offset+d.gear*m.Offset, b.byName[m.Joint]
			if steps == maxMovingJoints || math.Abs(d.gear)+math.Abs(d.offset) > urdf.Unbounded {
				return j.Errorf("follows mimic tags that go round in a circle or multiply out of range")
			}
		}
		d.joint, d.locked, d.gear = b.drives[leader].joint, b.drives[leader].locked, d.gear*b.drives[leader].gear
		b.drives[j] = d
	}
	return nil
}
