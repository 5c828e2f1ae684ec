package model

import (
	"errors"
	"math"
	"slices"

	"ctilqr/internal/base/text"
	"ctilqr/internal/base/urdf"
)

const inertialExample = `<inertial><origin xyz="X Y Z"/><mass value="KG"/><inertia ixx="…" iyy="…" izz="…" ixy="0" ixz="0" iyz="0"/></inertial>, ` +
	"with its centre of mass in m and its moments about that in kg·m²"

// checkMasses refuses joints that move no mass, and notes the links whose inertia is doubtful.
func (b *builder) checkMasses() error {
	var points []string
	carried := map[*urdf.Joint]bool{}
	for _, j := range b.description.Joints {
		carried[j] = carried[j.Parent] || b.drives[j].moves()
		link := j.Child
		if !carried[j] || link.Mass == 0 {
			continue
		}
		if link.Point {
			points = append(points, link.Name)
		}
		if part := linkSolid(link); part.least < -1e-3*part.gap2 {
			b.note("link %s has an impossible inertia, with a principal moment of %.3g", text.Quote(link.Name), part.least)
		}
	}
	b.noteOn("a link with a mass and no <inertia> is a point mass: %s", points)

	below, moved := make([]float64, len(b.moving)), make([]float64, len(b.state))
	for i, body := range slices.Backward(b.tree.bodies) {
		below[i] += body.solid.mass
		if moved[body.joint] += below[i]; body.parent >= 0 {
			below[body.parent] += below[i]
		}
	}
	var idle []*urdf.Joint
	var links []string
	for i, j := range b.state {
		if moved[i] == 0 {
			idle, links = append(idle, j), append(links, j.Child.Name)
		}
	}
	switch {
	case len(idle) == len(b.state):
		return errors.New("no link that moves has an <inertial> with a mass, and planning needs dynamics. Add to each of the links " +
			text.List(links) + " its " + inertialExample + ". A CAD export or the maker's simulation model has them")
	case len(idle) > 0:
		return idle[0].Errorf("moves no mass: link %s and all that it carries are massless. Either set model.locked_joints to [%s], "+
			"or give each of the links %s its %s", text.Quote(links[0]), text.List(jointNames(idle)), text.List(links), inertialExample)
	}
	return nil
}

// checkInertia refuses a joint that could accelerate without any force. It looks
// at a pose of no special kind, as a sound robot may have singular ones.
func (b *builder) checkInertia() error {
	J := len(b.state)
	q := make([]float64, J)
	for i := range q {
		q[i] = 0.3 + 0.2*math.Sin(float64(i))
	}
	d := newTreeDynamics(b.tree, nil)
	d.Mass(q, d.mass.a)
	// Rounding leaves a joint with no inertia a trace of that of the bodies that it turns.
	noise := make([]float64, J)
	for i, body := range b.tree.bodies {
		in := &d.states[i].IC
		size := in.rotational.xx + in.rotational.yy + in.rotational.zz
		if body.slides {
			size = in.mass
		}
		noise[body.joint] += 1e-13 * size * body.gear * body.gear
	}
	d.mass.factor()
	for i, j := range b.state {
		if !(d.mass.pivot(i) > noise[i]) {
			return j.Errorf("has no inertia of its own, so the mass matrix is singular; check the <inertial> of link %s and of the link before it, or add the joint to model.locked_joints",
				text.Quote(j.Child.Name))
		}
	}
	return nil
}
