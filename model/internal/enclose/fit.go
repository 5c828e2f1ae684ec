package enclose

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"ctilqr/geometry"
)

// What trades the tightness of a fit against its time.
const (
	outlinePoints = 100 // of the surface, by which a cut is judged
	roughSteps    = 12  // of the search for a capsule that judges a cut
	fineSteps     = 30  // of each round of the search for one that is kept
	fineRounds    = 3
)

// cutShares are the places along a piece at which cuts are tried, from its longest axis to its shortest.
var cutShares = [3][]float64{{0.5, 0.33, 0.67}, {0.5}, {0.5}}

// chooseCut returns the plane, across one of the points' principal axes, that leaves the two
// sides that capsules fit best.
func (f *field) chooseCut(points []vec) (best plane) {
	box, least := newBounds(points), math.Inf(1)
	var side []vec
	for k, axis := range []vec{box.X, box.Y, box.Z} {
		for _, share := range cutShares[k] {
			normal := axis.Unit()
			cut := plane{normal, normal.Dot(box.Origin.Add(axis.Scale(2*share - 1)))}
			var sum float64
			for _, half := range []plane{cut, cut.flipped()} {
				if side = half.keep(side[:0], points); len(side) > 0 && sum < least {
					bounds := newBounds(side)
					_, misfit := f.search(bounds.extremes(side), bounds.axis(), bounds.Y.Norm()/4, roughSteps)
					sum += misfit * misfit
				}
			}
			if sum < least {
				best, least = cut, sum
			}
		}
	}
	return best
}

// fit returns a capsule that contains all the points, and those few that shaped it.
func (f *field) fit(points []vec) (best geometry.Capsule, extremes []vec) {
	box := newBounds(points)
	axis, least := box.axis(), math.Inf(1)
	extremes = box.extremes(points)
	for round := range fineRounds {
		axis, _ = f.search(extremes, axis, box.Y.Norm()/float64(int(2)<<round), fineSteps)
		farthest, radius := axis.farthest(points)
		extremes = append(extremes, farthest)
		if _, blend, _ := f.depth(&axis); radius+blend < least {
			best, least = geometry.Capsule{A: axis[0], B: axis[1], Radius: radius}, radius+blend
		}
	}
	return best, extremes
}

// bounds is a box around points, along their principal axes. X, Y and Z reach from its centre to
// its faces, the longest first, and none is zero.
type bounds geometry.Frame

func newBounds(points []vec) *bounds {
	var mean, x, y, z vec
	for _, p := range points {
		mean = mean.Add(p)
	}
	mean = mean.Scale(1 / float64(len(points)))
	for _, p := range points {
		d := p.Sub(mean)
		x, y, z = x.Add(d.Scale(d.X)), y.Add(d.Scale(d.Y)), z.Add(d.Scale(d.Z))
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	// The QL iteration converges on every finite 3×3 matrix.
	eigen.Factorize(mat.NewSymDense(3, []float64{x.X, x.Y, x.Z, y.X, y.Y, y.Z, z.X, z.Y, z.Z}), true)
	eigen.VectorsTo(&vectors)
	var axes [3]vec
	centre := mean
	for k := range axes {
		axis := geometry.V(vectors.At(0, k), vectors.At(1, k), vectors.At(2, k))
		low, high := span(points, axis)
		from, to := axis.Dot(low.Sub(mean)), axis.Dot(high.Sub(mean))
		axes[k], centre = axis.Scale(max((to-from)/2, 1e-9)), centre.Add(axis.Scale((from+to)/2))
	}
	slices.SortFunc(axes[:], func(a, b vec) int { return cmp.Compare(b.Dot(b), a.Dot(a)) })
	return &bounds{axes[0], axes[1], axes[2], centre}
}

// span returns the first and the last of the points in a direction.
func span(points []vec, direction vec) (first, last vec) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, p := range points {
		h := direction.Dot(p)
		if h < low {
			first, low = p, h
		}
		if h > high {
			last, high = p, h
		}
	}
	return first, last
}

// axis is a first guess at that of a capsule around b.
func (b *bounds) axis() segment {
	half := b.X.Scale(1 - 0.8*b.Y.Norm()/b.X.Norm())
	return segment{b.Origin.Sub(half), b.Origin.Add(half)}
}

// extremes returns the points that reach farthest in directions all around. Those are spread as
// if b were a cube, or they would all find the ends of a long piece.
func (b *bounds) extremes(points []vec) []vec {
	dual := geometry.Frame{X: b.X.Scale(1 / b.X.Dot(b.X)), Y: b.Y.Scale(1 / b.Y.Dot(b.Y)), Z: b.Z.Scale(1 / b.Z.Dot(b.Z))}
	found := make([]vec, 0, 2*len(directions))
	for _, direction := range directions {
		first, last := span(points, dual.Rotate(direction))
		for _, p := range [...]vec{first, last} {
			if !slices.Contains(found, p) {
				found = append(found, p)
			}
		}
	}
	return found
}

// directions are spread evenly over half a sphere, on a Fibonacci spiral.
var directions = func() (d [24]vec) {
	for i := range d {
		height := (float64(i) + 0.5) / float64(len(d))
		sin, cos := math.Sincos(2 * math.Pi * math.Phi * float64(i))
		across := math.Sqrt(1 - height*height)
		d[i] = vec{X: height, Y: across * cos, Z: across * sin}
	}
	return d
}()
