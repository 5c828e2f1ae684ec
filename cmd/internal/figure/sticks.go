package figure

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg/draw"

	"ctilqr/geometry"
)

// railsOf returns the two ends of the travel of each slide whose base never moves.
func railsOf(moments []moment) (rails [][2][3]float64) {
	for s, first := range moments[0].sticks {
		farthest := func(from [3]float64) [3]float64 {
			return slices.MaxFunc(moments, func(a, b moment) int {
				return cmp.Compare(floats.Distance(a.sticks[s].To[:], from[:], 2), floats.Distance(b.sticks[s].To[:], from[:], 2))
			}).sticks[s].To
		}
		if first.Slide && !slices.ContainsFunc(moments, func(m moment) bool { return m.sticks[s].From != first.From }) {
			end := farthest(first.To)
			rails = append(rails, [2][3]float64{end, farthest(end)})
		}
	}
	return rails
}

// sticks draws the robot as a stick figure.
func (p page) sticks(m moment) {
	for _, segment := range m.sticks {
		from, to := geometry.FromArray(segment.From), geometry.FromArray(segment.To)
		if segment.Slide {
			p.stroke(railColour, 2, from, to)
			p.mark(inkColour, 13, draw.BoxGlyph{}, to)
		} else {
			p.stroke(linkColour, 4, from, to)
			p.mark(linkColour, 4, draw.CircleGlyph{}, from)
		}
	}
	p.mark(massColour, 7, draw.CircleGlyph{}, m.tip)
}
