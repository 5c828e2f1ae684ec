package solve_test

import (
	"math"
	"strings"
	"testing"

	"ctilqr/planner"
)

const turn = 2 * math.Pi

func TestPathOfTwoTurnsIsFollowed(t *testing.T) {
	cfg, req := load(t, "", "model.urdf:=testdata/wheel.urdf start.velocity:=["+pi+"] reference.times:=[0,2,4] "+
		"reference.positions:=[0,6.283185307179586,12.566370614359172] reference.velocities:=["+pi+","+pi+","+pi+"]")
	notes := heard(&req)
	p := succeed(t, cfg, req).Policy
	for k, at := range p.Time {
		within(t, "the angle", p.Position[k], math.Pi*at, 1e-3)
	}
	if len(*notes) > 0 {
		t.Errorf("notes %q", *notes)
	}
}

func TestPathThatEndsATurnShortHasFailed(t *testing.T) {
	cfg, req := load(t, "", "model.urdf:=testdata/wheel.urdf reference.times:=[0,2] reference.positions:=[0,6.283185307179586] cost.effort:=1 cost.final_position:=1e-3 solver.starts:=1")
	fails(t, cfg, req, planner.GoalNotReached, "ends 6.28 from its target")
}

func TestPathsAreTakenAsWrittenUnlessTheyPlainlyWrap(t *testing.T) {
	const wraps, moved, nearest = "wraps", "is moved by", "nearest equivalent"
	for name, c := range map[string]struct {
		start, first, step float64 // the robot's position; the first time, and the time between points
		path, velocity     []float64
		want               float64
		note               string
	}{
		"270°":                        {0, 0, 2, []float64{0, 4.712}, nil, 4.712, ""},
		"270° from rest to rest":      {0, 0, 2, []float64{0, 4.712}, []float64{0, 0}, 4.712, ""},
		"350°":                        {0, 0, 2, []float64{0, 6.11}, nil, 6.11, ""},
		"a turn":                      {0, 0, 2, []float64{0, 6.28}, nil, 6.28, ""},
		"a turn backwards":            {0, 0, 2, []float64{0, -turn}, nil, -turn, ""},
		"a turn between pauses":       {0, 0, 1, []float64{0, 0, turn, turn}, nil, turn, ""},
		"from −π to π":                {-math.Pi, 0, 2, []float64{-math.Pi, math.Pi}, nil, math.Pi, ""},
		"a sweep, and back":           {-3, 0, 2, []float64{-3, 3, -3, 3}, nil, 3, ""},
		"long steps":                  {0, 0, 1, []float64{0, 6, 12, 18}, nil, 18, ""},
		"velocities say the long way": {3, 0, 2, []float64{3, -3}, []float64{-3, -3}, -3, ""},
		"a late first point":          {0, 2, 2, []float64{turn, 2 * turn}, nil, 2 * turn, ""},
		"a late 270°":                 {0, 2, 1, []float64{4.712, 4.712}, nil, 4.712, ""},
		"going on from many turns":    {20, 1, 1, []float64{24.7, 26}, nil, 26, ""},

		"across π":            {2.8, 0, 0.2, []float64{2.8, 3, -3.083, -2.883}, nil, -2.883 + turn, wraps},
		"across π, in two":    {3, 0, 1, []float64{3, -3}, nil, -3 + turn, wraps},
		"across π, coarsely":  {0, 0, 0.5, []float64{0, 1.5, 3, 4.5 - turn, 6 - turn}, nil, 6, wraps},
		"across 0, backwards": {0.3, 0, 0.2, []float64{0.3, 0.1, 6.183, 5.983}, nil, 5.983 - turn, wraps},
		"landing on the seam": {5.98, 0, 0.2, []float64{5.98, 6.13, 0, 0.15}, nil, 0.15 + turn, wraps},
		"noise at the seam":   {3.141, 0, 0.01, []float64{3.141, -3.141, 3.141, -3.141}, nil, -3.141 + turn, wraps},
		"by the velocities":   {2, 0, 1, []float64{2, 4 - turn}, []float64{2, 2}, 4, wraps},

		"the robot counts turns":       {2 * turn, 0, 2, []float64{0, 4.712}, nil, 4.712 + 2*turn, moved},
		"that, and a late first point": {turn, 1, 1, []float64{0.1, 0.2}, nil, 0.2 + turn, moved},
		"the path counts turns":        {0.05, 0.1, 0.1, []float64{2*turn + 0.1, 2*turn + 0.2}, nil, 0.2, moved},
		"the start is across π":        {3.1, 0.5, 0.5, []float64{-3.1, -3}, nil, -3 + turn, moved},

		"a target of two turns": {0, 2, 0, []float64{2*turn + 0.5}, nil, 0.5, nearest},
		"a target of 270°":      {0, 2, 0, []float64{4.712}, nil, 4.712 - turn, nearest},
		"a target opposite":     {-0.1, 2, 0, []float64{math.Pi}, nil, -math.Pi, ""},
	} {
		t.Run(name, func(t *testing.T) {
			cfg, req := load(t, "", "model.urdf:=testdata/wheel.urdf")
			req.Start.Position, req.Reference.Joints = []float64{c.start}, []string{"hinge"}
			for k, q := range c.path {
				point := planner.Point{Time: c.first + c.step*float64(k), Position: []float64{q}}
				if c.velocity != nil {
					point.Velocity = c.velocity[k : k+1]
				}
				req.Reference.Points = append(req.Reference.Points, point)
			}
			notes := heard(&req)
			within(t, "the last angle", succeed(t, cfg, req).end[0], c.want, 0.05)
			if said := strings.Join(*notes, "\n"); (said == "") != (c.note == "") || len(*notes) > 1 || !strings.Contains(said, c.note) {
				t.Errorf("notes %q, want %q", *notes, c.note)
			}
		})
	}
}
