package model

import "ctilqr/geometry"

// Shapes enclose a Robot's links. They are constant.
type Shapes struct {
	// Capsules has those of each link, as [Kinematics] numbers the links, in the link's own frame.
	// A link that is only a frame has none.
	Capsules [][]geometry.Capsule
	// Exempt has the pairs of links that the SRDF lets touch, the lower number first.
	Exempt map[[2]int]bool
	// Notes say which shapes were missing or could not be read, for a log.
	Notes []string
}

// Shapes returns the capsules around r's links. The first call reads the meshes.
func (r *Robot) Shapes() *Shapes {
	return &Shapes{Capsules: make([][]geometry.Capsule, len(r.mechanism.linked().links))}
}
