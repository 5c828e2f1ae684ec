package main

import (
	"fmt"
	"slices"
	"strconv"

	"ctilqr/internal/base/text"
	"ctilqr/planner"
)

// collisions is the part of a check that says what plans keep apart.
type collisions struct {
	Shapes        []linkShape `json:"shapes"`
	ShapeNotes    []string    `json:"shape_notes"`
	Obstacles     []string    `json:"obstacles"`
	SelfCollision bool        `json:"self_collision"`
	ExemptPairs   int         `json:"exempt_pairs"`
	clearance     float64
}

// linkShape has the capsules around a link, in its frame.
type linkShape struct {
	Link     string    `json:"link"`
	Capsules []capsule `json:"capsules"`
}

type capsule struct {
	From   [3]float64 `json:"from"`
	To     [3]float64 `json:"to"`
	Radius float64    `json:"radius"`
}

func newCollisions(cfg *planner.Config) collisions {
	shapes := cfg.Robot.Shapes()
	c := collisions{[]linkShape{}, append([]string{}, shapes.Notes...), []string{}, cfg.SelfCollision, len(shapes.Exempt), cfg.Clearance}
	for i, name := range cfg.Robot.Kinematics().Links() {
		shape := linkShape{Link: name}
		for _, part := range shapes.Capsules[i] {
			shape.Capsules = append(shape.Capsules, capsule{part.A.Array(), part.B.Array(), part.Radius})
		}
		if shape.Capsules != nil {
			c.Shapes = append(c.Shapes, shape)
		}
	}
	for _, o := range cfg.Obstacles {
		c.Obstacles = append(c.Obstacles, o.Name)
	}
	return c
}

// tabulate leaves out the notes that are printed elsewhere.
func (c collisions) tabulate(row func(cells ...string), elsewhere []string) {
	row("link", "capsules", "largest radius")
	for _, shape := range c.Shapes {
		var radius float64
		for _, part := range shape.Capsules {
			radius = max(radius, part.Radius)
		}
		row(shape.Link, strconv.Itoa(len(shape.Capsules)), fmt.Sprintf("%.3g m", radius))
	}
	row()
	if len(c.Obstacles) > 0 {
		row(fmt.Sprintf("These keep %g m from %s.", c.clearance, text.List(c.Obstacles)))
	}
	if c.SelfCollision {
		row(fmt.Sprintf("These keep %g m from each other. An SRDF exempts %d pair(s) of links.", c.clearance, c.ExemptPairs))
	} else if len(c.Obstacles) == 0 {
		row("There are no obstacles and model.self_collision is off, so plans do not use these.")
	}
	for _, note := range c.ShapeNotes {
		if !slices.Contains(elsewhere, note) {
			row("note: " + note)
		}
	}
}
