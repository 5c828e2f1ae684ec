package detour

import "gonum.org/v1/gonum/floats"

const (
	// Corners are rounded over this share of the way on either side, or as many halves of it as are free.
	widestCorner, narrowestCorner = 0.3, 0.01
	roundedPieces                 = 32 // in which that is checked
)

// Rounded is a way whose corners are rounded so that it has two continuous derivatives.
type Rounded struct {
	// Length is that of the way with its corners. It is the range of the argument of At.
	Length float64

	from     []float64
	stations []float64
	turns    [][]float64 // the first direction, and its change at each corner
	width    float64
}

// Round rounds a way's corners as widely as leaves it free. Stations measure it up to each.
func (s *Space) Round(way [][]float64, stations []float64) *Rounded {
	J := len(way[0])
	r, last := &Rounded{Length: stations[len(way)-1], from: way[0], stations: stations}, make([]float64, J)
	for k := 1; k < len(way); k++ {
		direction := floats.SubTo(make([]float64, J), way[k], way[k-1])
		floats.Scale(1/max(stations[k]-stations[k-1], 1e-300), direction)
		r.turns, last = append(r.turns, floats.SubTo(last, direction, last)), direction
	}
	pieces, unused := make([][]float64, roundedPieces+1), make([]float64, J)
	for r.width = widestCorner * r.Length; r.width > narrowestCorner*r.Length; r.width /= 2 {
		for k := range pieces {
			pieces[k] = make([]float64, J)
			r.At(r.Length*float64(k)/roundedPieces, pieces[k], unused, unused)
		}
		if s.clearAlong(pieces) {
			break
		}
	}
	return r
}

// At writes the position at a length along the way, and its two derivatives by that.
func (r *Rounded) At(length float64, q, slope, curvature []float64) {
	floats.AddScaledTo(q, r.from, length, r.turns[0])
	copy(slope, r.turns[0])
	clear(curvature)
	for k := 1; k < len(r.turns); k++ {
		past, w := length-r.stations[k], min(r.width, r.stations[k], r.Length-r.stations[k])
		switch a := 1 + past/w; {
		case a >= 2:
			floats.AddScaled(q, past, r.turns[k])
			floats.Add(slope, r.turns[k])
		case a > 0:
			floats.AddScaled(q, w*a*a*a*(4-a)/16, r.turns[k])
			floats.AddScaled(slope, a*a*(3-a)/4, r.turns[k])
			floats.AddScaled(curvature, 3*a*(2-a)/(4*w), r.turns[k])
		}
	}
}
