// Package collision measures the gaps between a robot's links and what is around them, in one
// pose or all along a motion. Links count as the capsules that enclose them.
package collision

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"ctilqr/geometry"
	"ctilqr/model"
)

const (
	// Pad is how much more than the clearance a pair aims for, which leaves room for the errors of
	// a solver and of its samples.
	Pad = 1.5e-3
	// Touching is the gap below which a pair counts as in collision.
	Touching = 5e-4

	// endRoom is left to a pair that is within its aim at one end of a motion.
	endRoom = 2e-4
	// trialPoses stand for all, in finding the pairs that no motion can part.
	trialPoses = 64
)

// Scene is a robot among obstacles, with the pairs that are to be kept apart. Links that no joint
// of the state moves are not checked against obstacles. It is constant once it has a Checker in use.
type Scene struct {
	robot     *model.Robot
	links     []string
	obstacles []geometry.Obstacle
	parts     []part
	// rows has the pairs of each part that has any.
	rows [][]pair
}

// part is one capsule, in its link's frame.
type part struct {
	geometry.Capsule
	link int
}

// pair is a part, and an obstacle or an earlier part.
type pair struct {
	part, other int
	self        bool
	// aim is the gap to plan for, and least the gap that must hold.
	aim, least float64
}

// NewScene returns a scene in which links keep a clearance from obstacles, and from each other if
// self is set. Links on the two sides of one joint are exempt, and so are those that the SRDF names.
func NewScene(robot *model.Robot, obstacles []geometry.Obstacle, clearance float64, self bool) *Scene {
	k, shapes := robot.Kinematics(), robot.Shapes()
	s := &Scene{robot: robot, links: k.Links(), obstacles: obstacles}
	for link, capsules := range shapes.Capsules {
		for _, capsule := range capsules {
			var row []pair
			add := func(other int, self bool) {
				row = append(row, pair{len(s.parts), other, self, clearance + Pad, clearance})
			}
			for i := 0; i < len(obstacles) && k.Between(link, 0) > 0; i++ {
				add(i, false)
			}
			for i, p := range s.parts {
				if self && k.Between(link, p.link) > 1 && !shapes.Exempt[[2]int{p.link, link}] {
					add(i, true)
				}
			}
			if s.parts = append(s.parts, part{capsule, link}); row != nil {
				s.rows = append(s.rows, row)
			}
		}
	}
	return s
}

// Rows returns the number of capsules that have something to keep away from.
func (s *Scene) Rows() int { return len(s.rows) }

// Joints returns the number of the robot's joints.
func (s *Scene) Joints() int { return len(s.robot.Joints) }

// Thinnest returns the least distance that any pair aims for between a capsule's segment and the other party.
func (s *Scene) Thinnest() float64 {
	least := math.Inf(1)
	for _, row := range s.rows {
		for _, p := range row {
			least = min(least, s.parts[p.part].Radius+p.aim)
		}
	}
	return least
}

// Excuse drops the pairs that are too near at the positions q, and that no motion can part: links
// that overlap by design, and a link that turns or slides on what it stands on. It returns them.
func (s *Scene) Excuse(q []float64) (excused []Contact) {
	c := s.Checker()
	for r, row := range s.rows {
		s.rows[r] = slices.DeleteFunc(row, func(p pair) bool {
			c.Move(q)
			contact := c.measure(&p)
			if contact.Margin() >= 0 || c.canPart(&p, q, contact) {
				return false
			}
			excused = append(excused, contact)
			return true
		})
	}
	s.rows = slices.DeleteFunc(s.rows, func(row []pair) bool { return len(row) == 0 })
	return excused
}

// canPart reports whether a motion can mend a contact of p at the positions q.
func (c *Checker) canPart(p *pair, q []float64, at Contact) bool {
	if !p.self && at.Normal.Z < 0.999 {
		return true
	}
	rng, trial := rand.New(rand.NewPCG(1, 1)), make([]float64, len(q))
	for range trialPoses {
		for j, joint := range c.robot.Joints {
			lower, upper := max(joint.Lower, q[j]-math.Pi), min(joint.Upper, q[j]+math.Pi)
			trial[j] = lower + (upper-lower)*rng.Float64()
		}
		c.Move(trial)
		if now := c.measure(p); now.Margin() >= 0 || !p.self && math.Abs(now.Gap-at.Gap) > Touching {
			return true
		}
	}
	return false
}

// Ease lets a motion begin or end at the positions q: a pair that is nearer there than its aim need
// keep only what it has, a little less. Pairs that touch are left as they are.
func (s *Scene) Ease(q []float64) {
	c := s.Checker()
	c.Move(q)
	for _, row := range s.rows {
		for i := range row {
			if p, gap := &row[i], c.measure(&row[i]).Gap; gap >= Touching && gap-endRoom < p.aim {
				p.aim = gap - endRoom
				p.least = min(p.least, max(p.aim-Pad/2, p.aim/2))
			}
		}
	}
}

// Widened returns a copy of s whose pairs keep more than they aim for, for motions between two
// positions. Each gets as much of that as it has at both.
func (s *Scene) Widened(by float64, from, to []float64) *Scene {
	wide, a, b := *s, s.Checker(), s.Checker()
	a.Move(from)
	b.Move(to)
	wide.rows = nil
	for _, row := range s.rows {
		row = slices.Clone(row)
		for i := range row {
			p := &row[i]
			p.aim = max(p.aim, min(p.aim+by, a.measure(p).Gap, b.measure(p).Gap))
			p.least = max(p.least, p.aim-by/2)
		}
		wide.rows = append(wide.rows, row)
	}
	return &wide
}

// Contact is how one of a robot's capsules stands to an obstacle, or to another of them.
type Contact struct {
	geometry.Contact
	scene *Scene
	pair  pair
	there geometry.Vec // on the other capsule
}

// Margin returns the gap less the one that is aimed for.
func (c Contact) Margin() float64 { return c.Gap - c.pair.aim }

// Names returns the link and the other party, as a message has them.
func (c Contact) Names() (link, other string) {
	name := func(part int) string { return fmt.Sprintf("link %q", c.scene.links[c.scene.parts[part].link]) }
	if c.pair.self {
		return name(c.pair.part), name(c.pair.other)
	}
	return name(c.pair.part), c.scene.obstacles[c.pair.other].Name
}

// String says how near the two are.
func (c Contact) String() string {
	link, other := c.Names()
	if c.Gap < Touching {
		return fmt.Sprintf("%s collides with %s (the gap is %.3g m)", link, other, c.Gap)
	}
	return fmt.Sprintf("%s is only %.3g m from %s", link, c.Gap, other)
}
