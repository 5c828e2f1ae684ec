package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"ctilqr/cmd/internal/figure"
	"ctilqr/internal/app/sim"
	"ctilqr/planner"
)

// shorthands are the flags of simulate that each set one parameter.
var shorthands = []struct{ flag, key, usage string }{
	{"rate", "sim.rate", "control rate in `HZ`"},
	{"delay", "sim.delay", "`SECONDS` from a command to its effect"},
	{"noise", "sim.position_noise", "standard deviation `SIGMA` of measured positions"},
	{"velocity-noise", "sim.velocity_noise", "standard deviation `SIGMA` of measured velocities"},
	{"mass-error", "sim.mass_error", "scale each body's mass by a random factor within 1 ± `FRACTION`"},
	{"push", "sim.push", "`FORCES` on the joints, separated by commas"},
	{"push-time", "sim.push_time", "`SECONDS` at which the push starts"},
	{"push-duration", "sim.push_duration", "`SECONDS` for which it lasts"},
	{"seed", "sim.seed", "`NUMBER` that fixes the noise and the mass error"},
	{"duration", "sim.duration", "`SECONDS` to simulate"},
	{"feedback", "sim.feedback", "`KIND` of feedback: replan, gains or open"},
}

// simulation is a run of the simulate command.
type simulation struct {
	*options
	console
	runs int
}

func simulate(ctx context.Context, c console, args []string) error {
	s := &simulation{options: newOptions("simulate").withFigures(), console: c}
	s.flags.IntVar(&s.runs, "runs", 1, "run `N` successive seeds, and print how many settle")
	for _, short := range shorthands {
		s.flags.Func(short.flag, short.usage+" ("+short.key+")", func(value string) error {
			if short.key == "sim.push" {
				value = "[" + strings.Trim(value, "[]") + "]"
			}
			return s.override(short.key + ":=" + value)
		})
	}
	set, cfg, err := s.load(c, args)
	switch {
	case err != nil:
		return err
	case s.runs < 1:
		return fmt.Errorf("--runs is %d, but must be at least 1", s.runs)
	case s.runs > 1 && s.plot+s.gif != "":
		return errors.New("--plot and --gif draw one run: choose it with --seed, in place of --runs")
	}

	plan, err := s.planFor(ctx, c, set, cfg)
	if err != nil {
		if s.json && exitStatus(err) == failed {
			return cmp.Or(s.printJSON(runReport{outcome: newOutcome(cfg, s.notes, "", err), Deviation: number(math.NaN()), motion: noMotion}), err)
		}
		return err
	}
	if s.runs > 1 {
		return s.many(ctx, set.Loop(), plan)
	}
	return s.one(ctx, set.Loop(), plan)
}

type runReport struct {
	outcome
	Replans   int    `json:"replans"`
	Deviation number `json:"final_deviation"`
	motion
}

func (s *simulation) one(ctx context.Context, loop sim.Loop, plan *planner.Plan) error {
	record, err := loop.Run(ctx, plan)
	if err != nil {
		return err
	}
	report := runReport{
		newOutcome(loop.Config, s.notes, "settled", record.Err), record.Replans, number(record.Deviation),
		motion{record.Time, record.Position, record.Velocity, record.Effort},
	}
	pose := poseGoal(loop.Config, loop.Request)
	if s.json {
		err = s.printJSON(report)
	} else {
		last := len(record.Time) - 1
		s.out.Printf("%s: %.2g from the target after %.4g s and %d replans", report.Status, record.Deviation, record.Time[last], record.Replans)
		s.printEnd(report.Joints, record.Position[last], record.Velocity[last])
		err = s.printPose(loop.Config.Robot, pose, record.Position[last])
	}
	run := figure.Run{Config: loop.Config, Time: record.Time, Position: record.Position, Velocity: record.Velocity, Effort: record.Effort, Plan: plan.Policy, Pose: pose}
	if s.plot != "" {
		err = cmp.Or(err, figure.SaveRun(s.plot, run))
	}
	if s.gif != "" {
		err = cmp.Or(err, figure.SaveAnimation(s.gif, run))
	}
	return cmp.Or(err, record.Err)
}

type ratesReport struct {
	Feedback    sim.Feedback `json:"feedback"`
	Runs        int          `json:"runs"`
	Settled     int          `json:"settled"`
	Replans     int          `json:"replans"`
	FailedSeeds []uint64     `json:"failed_seeds"`
}

// many measures a success rate. Runs that fail are its result, not an error.
func (s *simulation) many(ctx context.Context, loop sim.Loop, plan *planner.Plan) error {
	report := ratesReport{Feedback: loop.Feedback, Runs: s.runs, FailedSeeds: []uint64{}}
	for range s.runs {
		record, err := loop.Run(ctx, plan)
		if err != nil {
			return err
		}
		if ctx.Err() != nil {
			return record.Err
		}
		if report.Replans += record.Replans; record.Err == nil {
			report.Settled++
		} else {
			report.FailedSeeds = append(report.FailedSeeds, loop.Plant.Seed)
		}
		loop.Plant.Seed++
	}
	if s.json {
		return s.printJSON(report)
	}
	s.out.Printf("%s: %d of %d runs settled (%.1f%%), with %d replans in all",
		report.Feedback, report.Settled, report.Runs, 100*float64(report.Settled)/float64(report.Runs), report.Replans)
	if n := len(report.FailedSeeds); n > 0 {
		s.out.Printf("first seeds that failed: %v", report.FailedSeeds[:min(n, 10)])
	}
	return nil
}
