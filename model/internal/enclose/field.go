package enclose

import (
	"math"
	"slices"

	"ctilqr/geometry"
	"ctilqr/internal/base/mesh"
)

// What trades a field's accuracy against the time to make it.
const (
	fieldNodes  = 4000  // in a body's bounding box, about
	fieldLength = 100   // nodes along its diagonal, at most
	minSpacing  = 0.004 // between nodes, in metres
	maxMarks    = 1e8   // points that are marked on the triangles, about
	sweeps      = 2     // along each line of nodes, to find their nearest points
	margin      = 2     // nodes beyond the box, on each side
)

// openSides is in how many of the six directions of the grid a node must see past the body to
// count as outside. With one, a tube that lacks its end faces would be hollow.
const openSides = 3

// field estimates the signed distance from a body, on a grid. It depends neither on the order of
// a triangle's corners, nor on faces within the body.
type field struct {
	frame             geometry.Frame // of the grid: along the body's principal axes, from its first node
	spacing, diagonal float64
	count, stride     [3]int
	// distance is zero at a node that the outer surface passes near. Where it is above zero, the node
	// is outside for certain.
	distance []float64
	samples  []vec // of the outer surface
}

func newField(surfaces [][]mesh.Triangle) *field {
	f := newGrid(surfaces)
	nodes := f.count[2] * f.stride[2]
	nearest, marked := make([]vec, nodes), make([]bool, nodes)
	for _, surface := range surfaces {
		for _, t := range surface {
			f.mark(t, nearest, marked)
		}
	}
	open := make([]uint8, nodes)
	f.eachLine(func(first, step, count int) {
		for i := first; count > 0 && !marked[i]; i, count = i+step, count-1 {
			open[i]++
		}
	})
	places, known := f.places(), make([]bool, nodes)
	for i := range known {
		// The outermost nodes are all outside.
		known[i] = open[i] < openSides && slices.ContainsFunc(f.stride[:], func(step int) bool { return max(open[i-step], open[i+step]) >= openSides })
		if known[i] && marked[i] {
			f.samples = append(f.samples, f.frame.Point(nearest[i].Scale(f.spacing)))
		} else if known[i] { // on the lid of a hole that counts as inside
			nearest[i] = places[i]
		}
	}
	f.distance = f.spread(places, nearest, slices.Clone(known))
	for i, d := range f.distance {
		if known[i] {
			f.distance[i] = 0
		} else if open[i] < openSides {
			f.distance[i] = -d
		}
	}
	return f
}

// newGrid returns a field that has only its nodes' places.
func newGrid(surfaces [][]mesh.Triangle) *field {
	var some []vec
	for _, surface := range surfaces {
		for _, t := range thin(surface, max(12, fieldNodes/len(surfaces))) {
			some = append(some, t[:]...)
		}
	}
	box := newBounds(some)
	frame := geometry.Frame{X: box.X.Unit(), Y: box.Y.Unit(), Z: box.Z.Unit()}
	low, high := frame.Local(some[0]), frame.Local(some[0])
	var area, length float64
	for _, surface := range surfaces {
		for _, t := range surface {
			for _, x := range t {
				x = frame.Local(x)
				low = vec{X: min(low.X, x.X), Y: min(low.Y, x.Y), Z: min(low.Z, x.Z)}
				high = vec{X: max(high.X, x.X), Y: max(high.Y, x.Y), Z: max(high.Z, x.Z)}
			}
			_, _, _, long, short := byShortestEdge(t)
			area, length = area+long*short/2, length+long
		}
	}
	size := high.Sub(low)
	f := &field{frame: frame, diagonal: size.Norm()}
	f.spacing = max(math.Cbrt(size.X*size.Y*size.Z/fieldNodes), f.diagonal/fieldLength, minSpacing,
		math.Sqrt(area/maxMarks)/markStep, length/maxMarks/markStep)
	f.frame.Origin = frame.Rotate(low.Sub(vec{X: 1, Y: 1, Z: 1}.Scale(margin * f.spacing)))
	for k, extent := range size.Array() {
		f.count[k] = int(extent/f.spacing) + 2*margin + 1
	}
	f.stride = [3]int{1, f.count[0], f.count[0] * f.count[1]}
	return f
}

// byShortestEdge returns a triangle's corners with the shortest edge from b to c, and the
// lengths of the longest and the shortest.
func byShortestEdge(t mesh.Triangle) (a, b, c vec, long, short float64) {
	short = math.Inf(1)
	for i := range t {
		from, to := t[(i+1)%3], t[(i+2)%3]
		edge := to.Sub(from).Dot(to.Sub(from))
		if long = max(long, edge); edge < short {
			a, b, c, short = t[i], from, to, edge
		}
	}
	return a, b, c, math.Sqrt(long), math.Sqrt(short)
}

// markStep is the most that the marks on a triangle are apart, in spacings. Each of its points is
// then within half a spacing of one, so no surface passes between nodes that are not marked.
const markStep = 0.49

// mark notes points all over a triangle, each at the node nearest to it and in the grid's units.
func (f *field) mark(t mesh.Triangle, points []vec, marked []bool) {
	a, b, c, long, short := byShortestEdge(t)
	perMetre := 1 / f.spacing
	a, b, c = f.frame.Local(a).Scale(perMetre), f.frame.Local(b).Scale(perMetre), f.frame.Local(c).Scale(perMetre)
	rows := math.Floor(long*perMetre/markStep) + 1
	for row := 0.0; row <= rows; row++ {
		share := row / rows
		columns := math.Floor(share*short*perMetre/markStep) + 1
		x, step := a.Add(b.Sub(a).Scale(share)), c.Sub(b).Scale(share/columns)
		for range int(columns) + 1 {
			i := int(x.X+0.5) + int(x.Y+0.5)*f.stride[1] + int(x.Z+0.5)*f.stride[2]
			points[i], marked[i], x = x, true, x.Add(step)
		}
	}
}

// eachLine visits every line of nodes along an axis, once in each direction.
func (f *field) eachLine(visit func(first, step, count int)) {
	for k, step := range f.stride {
		u, v := (k+1)%3, (k+2)%3
		for i := range f.count[u] {
			for j := range f.count[v] {
				first := i*f.stride[u] + j*f.stride[v]
				visit(first, step, f.count[k])
				visit(first+(f.count[k]-1)*step, -step, f.count[k])
			}
		}
	}
}

// places returns those of the nodes, in the grid's units.
func (f *field) places() []vec {
	places := make([]vec, 0, f.count[2]*f.stride[2])
	for z := range f.count[2] {
		for y := range f.count[1] {
			for x := range f.count[0] {
				places = append(places, geometry.V(float64(x), float64(y), float64(z)))
			}
		}
	}
	return places
}

// spread hands the nearest known points on from node to node, and returns their distances.
func (f *field) spread(places, nearest []vec, known []bool) []float64 {
	squares := make([]float64, len(known))
	for i := range places {
		squares[i] = math.Inf(1)
		if d := nearest[i].Sub(places[i]); known[i] {
			squares[i] = d.Dot(d)
		}
	}
	for range sweeps {
		f.eachLine(func(i, step, count int) {
			for range count - 1 {
				from := i
				i += step
				if d := nearest[from].Sub(places[i]); known[from] && d.Dot(d) < squares[i] {
					nearest[i], known[i], squares[i] = nearest[from], true, d.Dot(d)
				}
			}
		})
	}
	for i, square := range squares {
		squares[i] = f.spacing * math.Sqrt(square)
	}
	return squares
}

// locate returns the first of the eight nodes around x, the place of x among them, and how far
// x is beyond the grid.
func (f *field) locate(x vec) (node int, place vec, beyond float64) {
	split := func(at float64, k int) float64 {
		if last := float64(f.count[k]) - 1.001; at > last {
			at, beyond = last, beyond+at-last
		} else if at < 0 {
			at, beyond = 0, beyond-at
		}
		node += int(at) * f.stride[k]
		return at - float64(int(at))
	}
	at := f.frame.Local(x).Scale(1 / f.spacing)
	place = vec{X: split(at.X, 0), Y: split(at.Y, 1), Z: split(at.Z, 2)}
	return node, place, beyond * f.spacing
}

// at estimates the signed distance of x, and its gradient.
func (f *field) at(x vec) (float64, vec) {
	node, place, beyond := f.locate(x)
	mix := func(a, b, share float64) float64 { return a + share*(b-a) }
	edge := func(i int) (value, rise float64) {
		rise = f.distance[i+1] - f.distance[i]
		return f.distance[i] + place.X*rise, rise
	}
	a, ra := edge(node)
	b, rb := edge(node + f.stride[1])
	c, rc := edge(node + f.stride[2])
	d, rd := edge(node + f.stride[1] + f.stride[2])
	low, high := mix(a, b, place.Y), mix(c, d, place.Y)
	rise := vec{X: mix(mix(ra, rb, place.Y), mix(rc, rd, place.Y), place.Z), Y: mix(b-a, d-c, place.Z), Z: high - low}
	return beyond + mix(low, high, place.Z), f.frame.Rotate(rise).Scale(1 / f.spacing)
}

// outside reports whether x is outside the body for certain.
func (f *field) outside(x vec) bool {
	node, _, beyond := f.locate(x)
	for corner := range 8 {
		if beyond == 0 && f.distance[node+corner&1+corner>>1&1*f.stride[1]+corner>>2*f.stride[2]] <= 0 {
			return false
		}
	}
	return true
}
