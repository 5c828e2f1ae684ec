package collision

import (
	"math"
	"slices"

	"ctilqr/geometry"
	"ctilqr/model"
)

// longestStride is the most that a joint moves in one step of a sweep, as the bounds on travel
// grow loose with it.
const longestStride = 0.5

// Checker measures a Scene. It is a workspace for one goroutine.
//
// A gap shrinks by no more than its capsules move. So each capsule has an odometer, and a pair is
// measured again only once its capsules may have used up the gap that it last had.
type Checker struct {
	*Scene
	kinematics *model.Kinematics
	at         []float64
	placed     []geometry.Capsule
	odometer   []float64
	credit     [][]float64 // of each pair: its gap when last measured, plus its odometers then
	nearest    []int       // in each row, when last asked

	q, stride, travel []float64
}

// Checker returns a new workspace.
func (s *Scene) Checker() *Checker {
	J, parts := len(s.robot.Joints), len(s.parts)
	c := &Checker{
		Scene: s, kinematics: s.robot.Kinematics(), placed: make([]geometry.Capsule, parts), odometer: make([]float64, parts),
		nearest: make([]int, len(s.rows)), q: make([]float64, J), stride: make([]float64, J), travel: make([]float64, parts),
	}
	for _, row := range s.rows {
		c.credit = append(c.credit, slices.Repeat([]float64{math.Inf(-1)}, len(row)))
	}
	return c
}

// Move puts the joints at the positions q.
func (c *Checker) Move(q []float64) {
	if slices.Equal(q, c.at) {
		return
	}
	c.at = append(c.at[:0], q...)
	c.kinematics.Move(q)
	var pose geometry.Frame
	for i, p := range c.parts {
		if i == 0 || p.link != c.parts[i-1].link {
			pose = c.kinematics.Pose(p.link)
		}
		now := p.In(&pose)
		a, b := now.A.Sub(c.placed[i].A), now.B.Sub(c.placed[i].B)
		if c.odometer[i] += math.Sqrt(max(a.Dot(a), b.Dot(b))); !(c.odometer[i] < geometry.MaxLength) {
			c.forget() // what a wild pose would leave without digits
		}
		c.placed[i] = now
	}
}

func (c *Checker) forget() {
	clear(c.odometer)
	for _, row := range c.credit {
		for i := range row {
			row[i] = math.Inf(-1)
		}
	}
}

func (c *Checker) measure(p *pair) Contact {
	contact := Contact{scene: c.Scene, pair: *p}
	if p.self {
		contact.Contact, contact.there = c.placed[p.part].Beside(c.placed[p.other])
	} else {
		contact.Contact = c.placed[p.part].Against(&c.obstacles[p.other].Shape)
	}
	return contact
}

// both returns the sum of the values of p's parts.
func (p *pair) both(values []float64) float64 {
	if p.self {
		return values[p.part] + values[p.other]
	}
	return values[p.part]
}

// bound returns a gap that pair i of a row surely has.
func (c *Checker) bound(row, i int) float64 {
	return c.credit[row][i] - c.rows[row][i].both(c.odometer)
}

// renew measures pair i of a row.
func (c *Checker) renew(row, i int) Contact {
	p := &c.rows[row][i]
	contact := c.measure(p)
	c.credit[row][i] = contact.Gap + p.both(c.odometer)
	return contact
}

// Nearest returns the contact with the least margin, of those of one row's capsule.
func (c *Checker) Nearest(row int) Contact {
	first := c.nearest[row]
	best := c.renew(row, first)
	for i := range c.rows[row] {
		if i == first || c.bound(row, i)-c.rows[row][i].aim >= best.Margin() {
			continue
		}
		if contact := c.renew(row, i); contact.Margin() < best.Margin() {
			best, c.nearest[row] = contact, i
		}
	}
	return best
}

// Worst returns the contact with the least margin of all. Its gap is infinite if there is no pair.
func (c *Checker) Worst() Contact {
	worst := Contact{Contact: geometry.Contact{Gap: math.Inf(1)}}
	for row := range c.rows {
		if contact := c.Nearest(row); !(contact.Margin() >= worst.Margin()) {
			worst = contact
		}
	}
	return worst
}

// AddGradient adds the derivative of a contact's gap by the positions, times a factor, to out.
func (c *Checker) AddGradient(contact Contact, factor float64, out []float64) {
	force := contact.Normal.Scale(factor)
	c.kinematics.Push(c.parts[contact.pair.part].link, contact.Point, force, out)
	if contact.pair.self {
		c.kinematics.Push(c.parts[contact.pair.other].link, contact.there, force.Scale(-1), out)
	}
}

// Sweep follows the straight way between two positions, in steps so short that no pair can come
// nearer than it must stay. It returns the first that all but does, or nil if the way is clear.
func (c *Checker) Sweep(from, to []float64) *Contact {
	var longest float64
	for j := range from {
		longest = max(longest, math.Abs(to[j]-from[j]))
	}
	for done := 0.0; ; {
		share := min(1-done, longestStride/longest)
		for j, q := range from {
			c.q[j], c.stride[j] = q+done*(to[j]-q), share*(to[j]-q)
		}
		c.Move(c.q)
		safe, contact := c.advance()
		if contact != nil || safe == 1 && share == 1-done {
			return contact
		}
		done += safe * share
	}
}

// advance returns the share of the stride that is safe, or a contact that leaves too little.
func (c *Checker) advance() (safe float64, tooNear *Contact) {
	for i, p := range c.parts {
		c.travel[i] = c.kinematics.Travel(p.link, 0, &c.placed[i], c.stride)
	}
	safe = 1
	for r, row := range c.rows {
		for i := range row {
			p := &row[i]
			travel, near := p.both(c.travel), (p.aim-p.least)/4
			if c.bound(r, i)-p.least >= max(safe*travel, near) {
				continue
			}
			contact := c.renew(r, i)
			room := contact.Gap - p.least
			if !(room >= near) || math.IsNaN(travel) {
				return 0, new(contact)
			}
			if p.self && room < safe*travel { // the joints that carry both do not count
				a, b := c.parts[p.part].link, c.parts[p.other].link
				travel = c.kinematics.Travel(a, b, &c.placed[p.part], c.stride) + c.kinematics.Travel(b, a, &c.placed[p.other], c.stride)
			}
			safe = min(safe, room/travel)
		}
	}
	return safe, nil
}
