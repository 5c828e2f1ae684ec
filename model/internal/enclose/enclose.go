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

func (c cover) cost(price float64) float64 {
	return max(c.protrusion, closeEnough) + price*float64(len(c.capsules))
}

// Capsules returns at most MaxCapsules capsules whose union contains the solids.
func Capsules(solids []Solid) []geometry.Capsule {
	var own cover // of the solids that have a capsule of their own
	var others []Solid
	for _, s := range solids {
		if s.own == nil {
			others = append(others, s)
			continue
		}
		own.capsules, own.protrusion = append(own.capsules, *s.own), max(own.protrusion, s.protrusion)
	}
	if len(solids) == 0 || len(solids) == 1 && len(others) == 0 {
		return own.capsules
	}
	all := newBody(solids)
	price := max(minGain, minGainShare*all.field.diagonal)
	together := all.cover(MaxCapsules, price)
	room := MaxCapsules - len(own.capsules)
	if len(own.capsules) == 0 || room < min(1, len(others)) {
		return together.capsules
	}
	if len(others) > 0 {
		rest := newBody(others).cover(room, price)
		own = cover{append(own.capsules, rest.capsules...), max(own.protrusion, rest.protrusion)}
	}
	if own.cost(price) <= together.cost(price) {
		return own.capsules
	}
	return together.capsules
}

// body is all that some surfaces enclose.
type body struct {
	surfaces [][]mesh.Triangle
	field    *field
	edges    []vec // of its largest box, whose principal axes are arbitrary if two sizes are equal
	scratch  []vec
}

func newBody(solids []Solid) *body {
	b, largest := &body{}, 0.0
	for _, s := range solids {
		if s.diagonal > largest {
			b.edges, largest = s.edges, s.diagonal
		}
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
	for made := 0; ; made++ {
		var now cover
		worst := 0
		for i, p := range pieces {
			if now.capsules = append(now.capsules, p.capsule); p.protrusion > now.protrusion {
				worst, now.protrusion = i, p.protrusion
			}
		}
		if made == 0 || now.cost(price) < best.cost(price) {
			best = now
		}
		tired := best.protrusion < 2*closeEnough && made+1 >= max(3, 2*len(best.capsules))
		if tired || made+1 == most || closeEnough+price*float64(len(pieces)+1) >= best.cost(price) {
			return best
		}
		p := pieces[worst]
		pieces = slices.Delete(pieces, worst, worst+1)
		cut := b.chooseCut(p.outline)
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
