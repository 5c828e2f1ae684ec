package constraint

import (
	"math"

	"ctilqr/geometry"
	"ctilqr/model"
)

// Pose is the error of a link's pose, for Problem.FinalEqualities: three rows for its position
// and, unless that is free, three for the rotation vector of its orientation. Both are in the frame
// of the root link. The state begins with the positions.
type Pose struct {
	Target geometry.Frame
	// Oriented says that the target's orientation counts.
	Oriented bool
	// PerMetre and PerRadian multiply the rows.
	PerMetre, PerRadian float64

	kinematics *model.Kinematics
	link       int
	jacobian   []float64
}

// NewPose returns the constraint on a link, as [model.Kinematics] numbers them, in metres and radians.
func NewPose(robot *model.Robot, link int, target geometry.Frame, oriented bool) *Pose {
	return &Pose{
		Target: target, Oriented: oriented, PerMetre: 1, PerRadian: 1,
		kinematics: robot.Kinematics(), link: link, jacobian: make([]float64, 6*len(robot.Joints)),
	}
}

// Rows returns 3 or 6.
func (p *Pose) Rows() int {
	if p.Oriented {
		return 6
	}
	return 3
}

// Offset returns the shift and the rotation that take the target to the link. The rotation is zero
// if the orientation is free.
func (p *Pose) Offset(x []float64) (shift, rotation geometry.Vec) {
	p.kinematics.Move(x)
	pose := p.kinematics.Pose(p.link)
	if p.Oriented {
		rotation = pose.Then(p.Target.Transposed()).RotationVector()
	}
	return pose.Origin.Sub(p.Target.Origin), rotation
}

// write puts the rows into out, a stride apart.
func (p *Pose) write(shift, rotation geometry.Vec, out []float64, stride int) {
	s, r := shift.Scale(p.PerMetre), rotation.Scale(p.PerRadian)
	for row, v := range []float64{s.X, s.Y, s.Z, r.X, r.Y, r.Z}[:p.Rows()] {
		out[row*stride] = v
	}
}

// Values writes the error to c.
func (p *Pose) Values(_ float64, x, _, c []float64) {
	shift, rotation := p.Offset(x)
	p.write(shift, rotation, c, 1)
}

// Jacobian writes ∂c/∂x.
func (p *Pose) Jacobian(_ float64, x, _, cx, _ []float64) {
	_, r := p.Offset(x)
	p.kinematics.Jacobian(p.link, p.jacobian)
	// A rotation vector r changes at the rate ω − r×ω/2 + k r×(r×ω).
	k := 1.0 / 12
	if angle := r.Norm(); angle > 1e-3 {
		k = (1 - angle/2/math.Tan(angle/2)) / (angle * angle)
	}
	J := len(p.jacobian) / 6
	for j := range J {
		column := p.jacobian[j:]
		v, w := geometry.V(column[0], column[J], column[2*J]), geometry.V(column[3*J], column[4*J], column[5*J])
		across := r.Cross(w)
		p.write(v, w.Sub(across.Scale(0.5)).Add(r.Cross(across).Scale(k)), cx[j:], len(x))
	}
}
