package model

import (
	"math"
	"slices"

	"ctilqr/geometry"
	"ctilqr/internal/base/urdf"
)

// dummyMass is the most, in kg, that descriptions give to a mere frame so that simulators keep it.
const dummyMass = 0.01

// member is a link's place in the tree.
type member struct {
	group    int    // the first of the links that fixed joints join it to
	pose     *frame // in that link's frame
	children []int
	real     bool // it is more than a frame
	leads    bool // it or a link beyond it is real, or moves against its parent
}

func (s *lazyShapes) members() []member {
	members, numbers := make([]member, len(s.links)), map[*urdf.Joint]int{nil: 0}
	realGroups, branches := map[int]bool{}, map[int]bool{}
	for i, link := range s.links {
		m := &members[i]
		m.group, m.pose = i, &identity
		m.real = link.Visual || len(link.Collisions) > 0 || link.Unreadable != nil || link.Mass > dummyMass
		if i > 0 {
			j := s.joints[i-1]
			parent := &members[numbers[j.Parent]]
			numbers[j], parent.children = i, append(parent.children, i)
			if j.Type == urdf.Fixed {
				m.group, m.pose = parent.group, parent.pose.Then(originFrame(j.Origin))
			} else {
				branches[parent.group] = true
			}
		}
		realGroups[m.group] = realGroups[m.group] || m.real
	}
	for i, link := range slices.Backward(s.links) {
		m := &members[i]
		// If a small mass is all that a last joint moves, it is no dummy.
		m.real = m.real || link.Mass > 0 && m.group > 0 && !realGroups[m.group] && !branches[m.group]
		m.leads = m.real || m.group == i || slices.ContainsFunc(m.children, func(c int) bool { return members[c].leads })
	}
	return members
}

// standIns returns, for each link, the capsules that take the place of a shape that is missing or
// has a fault. The shapes that could be read are in s.Capsules.
func (s *lazyShapes) standIns(faults []*shapeFault) [][]geometry.Capsule {
	members, known := s.members(), map[int][]geometry.Capsule{}
	for i, m := range members {
		for _, c := range s.Capsules[i] {
			known[m.group] = append(known[m.group], c.In(m.pose))
		}
	}
	all := make([][]geometry.Capsule, len(members))
	for i, m := range members {
		if faults[i] == nil && len(s.Capsules[i]) > 0 {
			continue
		}
		reached := map[vec]bool{{}: true}
		for _, child := range m.children {
			end := geometry.FromArray(s.joints[child-1].Origin.XYZ)
			// Something must hold what a moving frame carries, unless another link's shape is there.
			needed := m.real || m.group > 0 && members[child].leads && end.Norm() > s.radius &&
				!within(m.pose.Point(end.Scale(0.5)), known[m.group], s.radius)
			if needed && !reached[end] {
				all[i], reached[end] = append(all[i], geometry.Capsule{B: end, Radius: s.radius}), true
			}
		}
		if !m.real {
			continue
		}
		link := s.links[i]
		last := !slices.ContainsFunc(m.children, func(c int) bool { return members[c].leads })
		if end := massEnd(link); len(all[i]) == 0 || !within(geometry.FromArray(link.Origin.XYZ), all[i], 0) || last && !within(end, all[i], 0) {
			all[i] = append(all[i], geometry.Capsule{B: end, Radius: s.radius})
		}
	}
	return all
}

// massEnd returns the end of a rod from a link's origin through its centre of mass. It goes as far
// beyond that as the inertia suggests, and at most as far again.
func massEnd(link *urdf.Link) vec {
	centre, i := geometry.FromArray(link.Origin.XYZ), link.Inertia
	length := centre.Norm()
	if link.Mass == 0 || length == 0 {
		return centre
	}
	axis := originFrame(link.Origin).Transposed().Rotate(centre.Unit())
	moments := symmetric{i[0], i[1], i[2], i[3], i[4], i[5]}
	// A rod of half-length h has a variance of h²/3 along itself.
	variance := ((moments.xx+moments.yy+moments.zz)/2 - axis.Dot(moments.times(axis))) / link.Mass
	return centre.Scale(1 + min(1, math.Sqrt(3*max(variance, 0))/length))
}

// within reports whether a point is no farther than gap from one of the capsules.
func within(point vec, capsules []geometry.Capsule, gap float64) bool {
	return slices.ContainsFunc(capsules, func(c geometry.Capsule) bool {
		axis, d := c.B.Sub(c.A), point.Sub(c.A)
		if along := d.Dot(axis); along > 0 {
			d = d.Sub(axis.Scale(min(1, along/axis.Dot(axis))))
		}
		return d.Norm() <= c.Radius+gap
	})
}
