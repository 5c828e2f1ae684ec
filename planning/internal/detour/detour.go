// Package detour finds a short way around obstacles in joint space, as a guess for the solver. It
// is RRT-Connect (Kuffner and LaValle, 2000) on a small budget, with shortcuts afterwards.
package detour

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// Samples are drawn near the straight way at first, which gives short detours. Their spread is
	// a share of each joint's range, and grows with each sample.
	firstSpread, spreadGrowth = 0.05, 0.002
	stride                    = 0.15 // of a tree's step, as a share of the ranges
	shortcuts                 = 60   // that are tried
	leastSaving               = 0.01 // of the length, for which a shortcut is worth checking
)

// Space is where a way may go.
type Space struct {
	Lower, Upper []float64 // finite
	// Pace is the time that a unit of each joint takes. Lengths are weighed by it.
	Pace []float64
	// Clear reports whether the straight way between two positions is free.
	Clear func(from, to []float64) bool
}

// Length returns that of the straight way between two positions.
func (s *Space) Length(from, to []float64) float64 {
	var sum float64
	for j, pace := range s.Pace {
		sum += pace * pace * (to[j] - from[j]) * (to[j] - from[j])
	}
	return math.Sqrt(sum)
}

// between returns the position at a share of the straight way.
func between(from, to []float64, share float64) []float64 {
	q := make([]float64, len(from))
	for j := range q {
		q[j] = from[j] + share*(to[j]-from[j])
	}
	return q
}

// node is a position in a tree.
type node struct {
	q      []float64
	parent *node
}

func (n *node) toRoot() (way [][]float64) {
	for ; n != nil; n = n.parent {
		way = append(way, n.q)
	}
	return way
}

// Find returns the corners of a free way, its ends included. It returns nil if so many samples
// have not found one, or if ctx has ended.
func (s *Space) Find(ctx context.Context, rng *rand.Rand, from, to []float64, samples int) [][]float64 {
	trees := [2][]*node{{{q: from}}, {{q: to}}}
	for k := 0; k < samples && ctx.Err() == nil; k++ {
		var ends [2]*node
		own, other := k%2, 1-k%2
		if ends[own] = s.extend(&trees[own], s.sample(rng, from, to, firstSpread+spreadGrowth*float64(k))); ends[own] == nil {
			continue
		}
		for {
			if ends[other] = s.extend(&trees[other], ends[own].q); ends[other] == nil {
				break
			}
			if slices.Equal(ends[0].q, ends[1].q) {
				way := ends[0].toRoot()
				slices.Reverse(way)
				return s.shorten(ctx, rng, append(way, ends[1].toRoot()[1:]...))
			}
		}
	}
	return nil
}

func (s *Space) sample(rng *rand.Rand, from, to []float64, spread float64) []float64 {
	q := between(from, to, rng.Float64())
	for j := range q {
		reach := 2 * spread * (s.Upper[j] - s.Lower[j])
		lower, upper := max(s.Lower[j], q[j]-reach), min(s.Upper[j], q[j]+reach)
		q[j] = lower + (upper-lower)*rng.Float64()
	}
	return q
}

// extend adds a step from the tree's nearest node towards a position, unless that is blocked.
func (s *Space) extend(tree *[]*node, q []float64) *node {
	nearest, distance := (*tree)[0], math.Inf(1)
	for _, n := range *tree {
		if d := s.Length(n.q, q); d < distance {
			nearest, distance = n, d
		}
	}
	if step := stride * s.Length(s.Lower, s.Upper) / math.Sqrt(float64(len(q))); distance > step {
		q = between(nearest.q, q, step/distance)
	}
	if !s.Clear(q, nearest.q) { // from the end that is more likely to be blocked
		return nil
	}
	*tree = append(*tree, &node{q, nearest})
	return (*tree)[len(*tree)-1]
}

// stations returns the length of a way up to each of its corners.
func (s *Space) stations(way [][]float64) []float64 {
	stations := make([]float64, len(way))
	for k := 1; k < len(way); k++ {
		stations[k] = stations[k-1] + s.Length(way[k-1], way[k])
	}
	return stations
}

// at returns the position at a length along a way, and the index of the next corner.
func at(way [][]float64, stations []float64, length float64) ([]float64, int) {
	next, _ := slices.BinarySearch(stations, length)
	if next = min(next, len(way)-1); next == 0 || stations[next] == stations[next-1] {
		return slices.Clone(way[next]), max(next, 1)
	}
	return between(way[next-1], way[next], (length-stations[next-1])/(stations[next]-stations[next-1])), next
}

// shorten straightens pieces of a way: in all joints, or in one, which rids it of the motions that
// the obstacles do not call for.
func (s *Space) shorten(ctx context.Context, rng *rand.Rand, way [][]float64) [][]float64 {
	way = s.prune(way)
	J := len(way[0])
	for k := 0; k < J+shortcuts && len(way) > 2 && ctx.Err() == nil; k++ {
		stations := s.stations(way)
		whole := stations[len(way)-1]
		from, to, joint := 0.0, whole, J-1-k
		if k >= J {
			a, b := whole*rng.Float64(), whole*rng.Float64()
			from, to, joint = min(a, b), max(a, b), rng.IntN(2*J)
		}
		first, i := at(way, stations, from)
		last, next := at(way, stations, to)
		piece := [][]float64{first}
		for c := i; c < next && joint < J; c++ {
			q := slices.Clone(way[c])
			q[joint] = first[joint] + (last[joint]-first[joint])*(stations[c]-from)/(to-from)
			piece = append(piece, q)
		}
		if piece = append(piece, last); to-from-s.stations(piece)[len(piece)-1] > leastSaving*whole && s.clearAlong(piece) {
			way = slices.CompactFunc(slices.Concat(way[:i], piece, way[next:]), slices.Equal)
		}
	}
	return way
}

// prune leaves out each corner whose neighbours see each other.
func (s *Space) prune(way [][]float64) [][]float64 {
	for k := 1; k < len(way)-1; {
		if s.Clear(way[k+1], way[k-1]) {
			way = slices.Delete(way, k, k+1)
		} else {
			k++
		}
	}
	return way
}

func (s *Space) clearAlong(way [][]float64) bool {
	for k := 1; k < len(way); k++ {
		if !s.Clear(way[k-1], way[k]) {
			return false
		}
	}
	return true
}
