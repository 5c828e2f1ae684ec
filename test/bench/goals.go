package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"ctilqr/model"
	"ctilqr/planning"
	"ctilqr/test/family"
)

// hurry is the multiple of its fastest time in which a plain move reaches its limits.
const hurry = 1.2

// goals times each kind of goal against plain moves of the same arm, seed by seed and in turns.
func goals() {
	table("Goals, over seeded moves", "Arm", "Goal", "Plans found", "Median", "Longest", "Ratio to plain", "Ratio to plain at its limits")
	goalsOf("arm", must(family.LoadArm("urdf/arm.urdf")), "tool")
	if *robots != "" {
		goalsOf("Panda", must(family.LoadPanda(*robots)), "panda_hand")
	}
}

func goalsOf(name string, robot *model.Robot, link string) {
	kinds := []string{"plain", "fastest", "plain, at its limits", "position", "whole pose", "scene"}
	times, plans := make([][]time.Duration, len(kinds)), make([]int, len(kinds))
	for seed := range *seeds {
		plan := func(kind int, c family.Case) (p *planning.Plan) {
			var err error
			times[kind] = append(times[kind], least(3, func() time.Duration {
				return timed(func() { p, err = planning.Solve(context.Background(), c.Config, c.Request) })
			}))
			if err == nil {
				plans[kind]++
			}
			return p
		}
		move := family.Move(robot, seed)
		hurried := move
		plan(0, move)
		hurried.Request.Horizon = hurry * plan(1, move.Fastest()).Policy.Horizon()
		plan(2, hurried)
		plan(3, move.ToPose(link, false))
		plan(4, move.ToPose(link, true))
		plan(5, family.Scene(robot, seed))
	}
	median := func(kind int) time.Duration { return slices.Sorted(slices.Values(times[kind]))[*seeds/2] }
	for k, kind := range kinds {
		over := func(other int) string { return fmt.Sprintf("%.2g", median(k).Seconds()/median(other).Seconds()) }
		row(name, kind, plans[k], ms(median(k)), ms(slices.Max(times[k])), over(0), over(2))
	}
}
