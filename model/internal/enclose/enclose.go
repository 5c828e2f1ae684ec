// Package enclose finds a few capsules that contain a link's solids.
//
// Planes cut space into convex cells, and each cell gets one capsule. Every extreme point of the
// solid's part in a cell is a corner of a clipped triangle or a corner of the cell, and a capsule
// is convex, so one that contains those corners contains the part. Estimates choose the planes
// and the capsules' axes, and so decide only how tight the result is.
package enclose

import (
	"math"
	"slices"

	"ctilqr/geometry"
	"ctilqr/internal/base/mesh"
)

// MaxCapsules bounds the capsules of one link.
const MaxCapsules = 8

// What trades tightness against the number of capsules, which planning time grows with.
const (
	// closeEnough is the protrusion, in metres, below which nothing is gained.
	closeEnough = 0.015
	// A further capsule must take minGain metres off the protrusion, and minGainShare of the
	// link's diagonal.
	minGain      = 0.002
	minGainShare = 0.006
)

type vec = geometry.Vec

// cover is a set of capsules, and an estimate of how far they reach beyond what they contain.
type cover struct {
	capsules   []geometry.Capsule
	protrusion float64
}

func (c *cover) add(other cover) {
	c.capsules, c.protrusion = append(c.capsules, other.capsules...), max(c.protrusion, other.protrusion)
}

// capsulePrice returns the protrusion that one capsule is worth, on a link of that size.
func capsulePrice(diagonal float64) float64 { return max(minGain, minGainShare*diagonal) }

func (c *cover) cost(price float64) float64 {
	return max(c.protrusion, closeEnough) + price*float64(len(c.capsules))
}

// Capsules returns at most MaxCapsules capsules whose union contains the solids.
func Capsules(solids []Solid) []geometry.Capsule {
	var plain, others []Solid // with covers of their own, and without
	for _, s := range solids {
		if s.own != nil {
			plain = append(plain, s)
		} else {
			others = append(others, s)
		}
	}
	switch {
	case len(solids) == 0:
		return nil
	case len(solids) == 1 && len(plain) == 1:
		return ownCover(plain, MaxCapsules, capsulePrice(plain[0].diagonal)).capsules
	}
	all := newBody(solids)
	price := capsulePrice(all.field.diagonal)
	together := all.cover(MaxCapsules, price)
	room := MaxCapsules - len(plain)
	if len(plain) == 0 || room < min(1, len(others)) {
		return together.capsules
	}
	var apart cover
	if len(others) > 0 {
		apart = newBody(others).cover(room, price)
	}
	apart.add(ownCover(plain, MaxCapsules-len(apart.capsules), price))
	if apart.cost(price) <= together.cost(price) {
		return apart.capsules
	}
	return together.capsules
}

// ownCover chooses one of each solid's own covers. There must be a capsule to spare for each.
func ownCover(solids []Solid, most int, price float64) (best cover) {
	for _, worst := range solids {
		for _, bound := range worst.own {
			var c cover
			for _, s := range solids {
				c.add(s.own[max(0, slices.IndexFunc(s.own, func(o cover) bool { return o.protrusion <= bound.protrusion }))])
			}
			if len(c.capsules) <= most && (best.capsules == nil || c.cost(price) < best.cost(price)) {
				best = c
			}
		}
	}
	return best
}

// body is all that some surfaces enclose.
type body struct {
	surfaces [][]mesh.Triangle
	field    *field
	scratch  []vec
}

func newBody(solids []Solid) *body {
	b := &body{}
	for _, s := range solids {
		b.surfaces = append(b.surfaces, s.surface())
	}
	b.field = newField(b.surfaces)
	return b
}

// piece is the part of a body in one cell.
type piece struct {
	cell       cell
	outline    []vec // some points of it, enough to judge a cut by
	capsule    geometry.Capsule
	protrusion float64
}

// cover cuts the piece that protrudes most, again and again, and returns the best stage. It
// goes on past a cut that does not pay, as a cube gains little before it is in four, but not far
// if the best stage is nearly close enough.
func (b *body) cover(most int, price float64) (best cover) {
	pieces := b.appendPiece(nil, nil, b.field.samples)
	for cuts := 0; ; cuts++ {
		var now cover
		worst := 0
		for i, p := range pieces {
			if now.capsules = append(now.capsules, p.capsule); p.protrusion > now.protrusion {
				worst, now.protrusion = i, p.protrusion
			}
		}
		if cuts == 0 || now.cost(price) < best.cost(price) {
			best = now
		}
		tired := best.protrusion < 2*closeEnough && cuts+1 >= max(3, 2*len(best.capsules))
		if tired || cuts+1 == most || closeEnough+price*float64(len(pieces)+1) >= best.cost(price) {
			return best
		}
		p := pieces[worst]
		pieces = slices.Delete(pieces, worst, worst+1)
		cut := b.field.chooseCut(p.outline)
		for _, side := range []plane{cut, cut.flipped()} {
			pieces = b.appendPiece(pieces, append(slices.Clip(p.cell), side), side.keep(nil, p.outline))
		}
	}
}

// appendPiece adds the piece in a cell, unless that is empty. Samples are some of its points.
func (b *body) appendPiece(pieces []piece, c cell, samples []vec) []piece {
	points := b.scratch[:0]
	for _, surface := range b.surfaces {
		points = c.clip(points, surface)
	}
	for _, corner := range c.corners() {
		if !b.field.outside(corner) {
			points = append(points, corner)
		}
	}
	if b.scratch = points; len(points) == 0 {
		return pieces
	}
	capsule, extremes := b.field.fit(points)
	worst, _, _ := b.field.depth(&segment{capsule.A, capsule.B})
	// The margin is for the rounding in clipping.
	capsule.Radius += 1e-9 * (b.field.diagonal + math.Max(capsule.A.Norm(), capsule.B.Norm()))
	return append(pieces, piece{c, append(thin(samples, outlinePoints), extremes...), capsule, capsule.Radius + worst})
}

// thin returns at most n items, spread over the list.
func thin[T any](list []T, n int) []T {
	n = min(n, len(list))
	few := make([]T, n)
	for i := range few {
		few[i] = list[i*len(list)/n]
	}
	return few
}
