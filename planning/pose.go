package planning

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"ctilqr/constraint"
	"ctilqr/geometry"
)

// poseGoal is a Pose in the frame of the root link.
type poseGoal struct {
	name     string
	link     int
	oriented bool
	// asked is the pose of the request. aim is within its tolerances, and can be reached exactly.
	asked, aim geometry.Frame
	moved      []bool // by each joint
}

func newPoseGoal(cfg *Config, p *Pose) (*poseGoal, error) {
	k := cfg.Robot.Kinematics()
	link, err := k.Link(p.Link)
	if err != nil {
		return nil, Errorf(InvalidGoal, "%v", err)
	}
	if k.Between(link, 0) == 0 {
		return nil, Errorf(InvalidGoal, "none of the planned joints moves link %q", p.Link)
	}
	frame, err := k.FixedFrame(p.Frame)
	if err != nil {
		return nil, Errorf(InvalidGoal, "%v", err)
	}
	g, pose := &poseGoal{name: p.Link, link: link, oriented: p.Orientation != [4]float64{}}, geometry.At(geometry.FromArray(p.XYZ))
	if q := p.Orientation; g.oriented {
		floats.Scale(1/floats.Norm(q[:], math.Inf(1)), q[:])
		pose = geometry.QuaternionFrame(p.XYZ, q)
	}
	if err := pose.Validate(); err != nil {
		return nil, Errorf(InvalidGoal, "the pose of link %q makes no sense: %v", p.Link, err)
	}
	g.asked = *frame.Then(pose)
	for j := range cfg.Robot.Joints {
		g.moved = append(g.moved, k.Moves(j, link))
	}
	return g, nil
}

func (c *Config) poseTolerances() (xyz, angle float64) {
	return cmp.Or(c.XYZTolerance, 1e-3), cmp.Or(c.AngleTolerance, 1e-2)
}

// rows returns the error from a target, scaled so that the pose's tolerances come to the given size.
func (g *poseGoal) rows(cfg *Config, target geometry.Frame, size float64) *constraint.Pose {
	rows := constraint.NewPose(cfg.Robot, g.link, target, g.oriented)
	xyz, angle := cfg.poseTolerances()
	rows.PerMetre, rows.PerRadian = size/xyz, size/angle
	return rows
}

// miss returns how far the link is from its pose at the positions q: as a multiple of the
// tolerances, and in words.
func (g *poseGoal) miss(cfg *Config, q []float64) (ratio float64, by string) {
	shift, rotation := g.rows(cfg, g.asked, 1).Offset(q)
	xyz, angle := cfg.poseTolerances()
	if ratio = max(shift.Norm()/xyz, rotation.Norm()/angle); g.oriented {
		return ratio, fmt.Sprintf("%.3g m and %.3g rad from its pose, and the tolerances are %g m and %g rad", shift.Norm(), rotation.Norm(), xyz, angle)
	}
	return ratio, fmt.Sprintf("%.3g m from its position, and the tolerance is %g m", shift.Norm(), xyz)
}
