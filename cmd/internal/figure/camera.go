package figure

import (
	"math"

	"ctilqr/geometry"
)

// surroundings is how far from the motion obstacles are kept in view, as a share of its size.
const surroundings = 0.15

// camera takes points of the root link's frame to pixels: x to the right, y up, and z towards the viewer.
type camera struct {
	geometry.Frame
	zoom float64 // pixels in a metre
}

// newCamera looks from where the whole motion fits the frame, with its target and what is near it.
func newCamera(run Run, moments []moment) *camera {
	var balls []geometry.Capsule // what is to be seen
	for _, m := range moments {
		balls = append(balls, m.capsules...)
		for _, s := range m.sticks {
			balls = append(balls, geometry.Capsule{A: geometry.FromArray(s.From), B: geometry.FromArray(s.To)})
		}
	}
	if run.Pose != nil {
		balls = append(balls, geometry.Capsule{A: geometry.FromArray(run.Pose.XYZ), B: moments[0].tip})
	}
	turn := direction(moments, len(run.Config.Obstacles) > 0)
	seen := nowhere
	for _, ball := range balls {
		seen = seen.union(capsule(ball.In(turn)).extent())
	}
	near := seen.grown(surroundings * seen.high.Sub(seen.low).Norm())
	for _, o := range run.Config.Obstacles {
		if s := solidOf(o.Shape); s != nil {
			if part := s.in(turn).extent().intersection(near); !part.empty() {
				seen = seen.union(part)
			}
		}
	}
	size, centre := seen.high.Sub(seen.low), seen.low.Add(seen.high).Scale(0.5)
	zoom := min((frameWidth-2*frameMargin)/max(size.X, 1e-3), (frameHeight-2*frameMargin)/max(size.Y, 1e-3))
	return &camera{*scaling(zoom, geometry.V(frameWidth/2, frameHeight/2, 0).Sub(centre.Scale(zoom))).Then(turn), zoom}
}

func scaling(k float64, origin vec) *geometry.Frame {
	return &geometry.Frame{X: vec{X: k}, Y: vec{Y: k}, Z: vec{Z: k}, Origin: origin}
}

// direction returns the rotation to a view: straight at a planar motion, and obliquely at any
// other, or if that is asked for.
func direction(moments []moment, oblique bool) *geometry.Frame {
	moves := [3]bool{oblique, oblique, oblique}
	for _, m := range moments {
		for s, segment := range m.sticks {
			for axis := range moves {
				moves[axis] = moves[axis] || math.Abs(segment.To[axis]-moments[0].sticks[s].To[axis]) > 1e-4
			}
		}
	}
	right, up := vec{X: 1}, vec{Z: 1}
	switch moves {
	case [3]bool{false, true, true}, [3]bool{false, true, false}:
		right = vec{Y: 1}
	case [3]bool{true, true, false}:
		up = vec{Y: 1}
	case [3]bool{true, true, true}: // 30° round, and 20° from above
		view := geometry.RPYFrame([3]float64{}, [3]float64{-20 * math.Pi / 180, 0, 30 * math.Pi / 180})
		right, up = view.X, view.Z
	}
	return (&geometry.Frame{X: right, Y: up, Z: right.Cross(up)}).Transposed()
}
