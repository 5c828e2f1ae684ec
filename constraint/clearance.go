package constraint

import "ctilqr/collision"

// Clearance keeps a robot's links from what is around them. It has a row for each capsule, which
// is what the nearest pair of that lacks of the gap that it aims for. The state begins with the positions.
type Clearance struct {
	checker *collision.Checker
	scale   float64
}

// NewClearance returns the constraint of a scene, with rows that are metres times scale.
func NewClearance(scene *collision.Scene, scale float64) *Clearance {
	return &Clearance{scene.Checker(), scale}
}

// Rows returns the number of capsules that have something to keep away from.
func (k *Clearance) Rows() int { return k.checker.Rows() }

// Depth is a share of the way into the thinnest capsule, so that no step passes through an obstacle.
func (k *Clearance) Depth() float64 { return k.scale * k.checker.Thinnest() / 2 }

// Values writes what each capsule lacks to c.
func (k *Clearance) Values(_ float64, x, _, c []float64) {
	k.checker.Move(x[:k.checker.Joints()])
	for row := range c {
		c[row] = -k.scale * k.checker.Nearest(row).Margin()
	}
}

// Jacobian writes ∂c/∂x.
func (k *Clearance) Jacobian(_ float64, x, _, cx, _ []float64) {
	k.checker.Move(x[:k.checker.Joints()])
	for row := range k.Rows() {
		k.checker.AddGradient(k.checker.Nearest(row), -k.scale, cx[row*len(x):])
	}
}
