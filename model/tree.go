package model

import (
	"math"
	"slices"
)

// tree is a mechanism of rigid bodies, parents before children. Links on fixed
// and locked joints are already welded to the bodies that carry them.
type tree struct {
	bodies  []body
	links   []link
	joints  int
	gravity float64
	source  *assembly
}

// body is what one moving joint carries. Its z axis is the joint's axis.
type body struct {
	parent int   // −1 for the base
	rest   frame // in the parent's frame, with the state's joint at zero
	slides bool
	// The body moves by gear·q[joint]. The gear is 1 except on a mimic joint.
	joint int
	gear  float64
	solid solid
	scale float64 // that has been applied to the description's solid
	drag  drag
}

// drag is the resistance to a velocity v: viscous·v + coulomb·tanh(sharpness·v).
type drag struct{ viscous, coulomb, sharpness float64 }

// at returns the resistance and its first two derivatives.
func (d *drag) at(v float64) (force, slope, curvature float64) {
	if d.coulomb == 0 {
		return d.viscous * v, d.viscous, 0
	}
	t := math.Tanh(d.sharpness * v)
	rise := d.coulomb * d.sharpness * (1 - t*t)
	return d.viscous*v + d.coulomb*t, d.viscous + rise, -2 * d.sharpness * t * rise
}

func (t *tree) dynamics(actuated []int) Dynamics {
	general := newTreeDynamics(t, actuated)
	if t.isPair() {
		return newPairDynamics(general)
	}
	return general
}

func (t *tree) scaleMasses(factor func(int) float64) mechanism {
	scaled := *t
	scaled.bodies = slices.Clone(t.bodies)
	for i := range scaled.bodies {
		b, k := &scaled.bodies[i], factor(i)
		b.solid.scale(k)
		b.scale *= k
	}
	return &scaled
}

func (t *tree) lockAt(locked []LockedJoint) mechanism {
	return t.source.build(locked).scaleMasses(func(i int) float64 { return t.bodies[i].scale })
}

func (t *tree) linked() *tree { return t }

// place writes each body's frame at the positions q to poses.
func (t *tree) place(q []float64, poses []frame) {
	for i := range t.bodies {
		b := &t.bodies[i]
		if b.parent >= 0 {
			poses[i].Compose(&poses[b.parent], &b.rest)
		} else {
			poses[i] = b.rest
		}
		move(&poses[i], b.slides, b.gear*q[b.joint])
	}
}

func (t *tree) poses(q []float64) []frame {
	poses := make([]frame, len(t.bodies))
	t.place(q, poses)
	return poses
}

func (t *tree) skeleton(q []float64) []Segment {
	poses := t.poses(q)
	var segments []Segment
	for i, b := range t.bodies {
		joint, origin := b.rest.Origin, poses[i].Origin.Array()
		if b.parent >= 0 {
			joint = poses[b.parent].Point(joint)
			segments = append(segments, Segment{From: poses[b.parent].Origin.Array(), To: joint.Array()})
		}
		if b.slides {
			segments = append(segments, Segment{From: joint.Array(), To: origin, Slide: true})
		}
		// In depth-first order, a body's first child follows it.
		if i+1 == len(t.bodies) || t.bodies[i+1].parent != i {
			segments = append(segments, Segment{From: origin, To: poses[i].Point(b.solid.centre).Array()})
		}
	}
	return segments
}
