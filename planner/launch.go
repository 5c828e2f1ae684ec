package planner

import (
	"context"
	"time"

	"ctilqr/planning"
)

const (
	// A plan is solved again for a robot that is not exactly at its start, until exactTries
	// have failed and from then on only if a tracker might refuse it, but at most maxTries times.
	exactTries, maxTries = 2, 6
	// leadMargin is how much longer than the last solve the next is allowed for.
	leadMargin = 1.5
	// fastestClock is how many times faster than the wall's a simulator's clock may run. One
	// that gains more during a solve has jumped.
	fastestClock = 5
	// maxLate is how far, in seconds, into a plan the robot may be when it is published, as
	// a multiple of the gap that it may have.
	maxLate = 0.01
	// pausedAfter is the wall time after which a clock that has not moved is paused.
	pausedAfter = 250 * time.Millisecond
)

// launch returns a plan for req that starts where the robot is now and avoids the obstacles as they
// are now, and its start, to be published at once. plan is the first candidate, and starts from the state at from.
//
// A robot that stood still gets that plan. One that moves has gone on by the time that any
// solve ends, so the next starts from where it is going to be, and waits for it to get there.
func (p *Planner) launch(ctx context.Context, j *job, req Request, plan *Plan, from time.Time) (*Plan, time.Time, error) {
	cfg, began, wall := j.cfg, from, j.result.PlanningTime
	if len(j.Start.Names) > 0 && cfg.PositionControlled || len(j.Start.Names) == len(cfg.Robot.Joints) {
		return p.launchGiven(ctx, cfg, plan)
	}
	for try := 0; ; try++ {
		took := min(p.robot.present().Sub(began), time.Second+fastestClock*wall)
		x, now, err := p.awaitLaunch(ctx, j, plan, began, from)
		if err != nil {
			return nil, now, err
		}
		start, gap, allowed := now, mismatch(plan.Policy, 0, x), 1.0
		if late := now.Sub(from).Seconds(); late > 0 && late <= maxLate*joinable(cfg) && len(j.Start.Names) == 0 {
			if joined := mismatch(plan.Policy, late, x); joined.size < gap.size {
				start, gap = from, joined
			}
		}
		if try >= exactTries || try > 0 && !cfg.FullyDriven() {
			allowed = joinable(cfg)
		}
		switch blocked := p.obstruction(plan); {
		case gap.size <= allowed && blocked == nil:
			return plan, start, nil
		case try == maxTries && blocked != nil:
			return nil, now, planning.Errorf(Infeasible, "the obstacles keep moving: after %d solves, %v", try+1, blocked)
		case try == maxTries:
			return nil, now, planning.Errorf(InvalidStart, "the robot keeps moving away from the start of its plan: after %d solves, %v", try+1, gap)
		}
		lead := leadMargin
		if !cfg.FullyDriven() && try == 0 {
			lead++ // solveAgain may take two solves, where the first plan took one
		}
		began, from = now, now.Add(time.Duration(lead*float64(max(took, 0))))
		x = p.robot.running().predict(cfg, x, now, from)
		overlay(x, plan.Policy.Joints, j.Start)
		req.Start = split(x)
		solving := time.Now()
		if plan, err = p.solveAgain(ctx, cfg, req, plan); err != nil {
			return nil, now, err
		}
		wall = time.Since(solving)
	}
}

// launchGiven starts a plan whose start the goal gave. A position controller would jump to
// that, so its robot has to be there.
func (p *Planner) launchGiven(ctx context.Context, cfg *Config, plan *Plan) (*Plan, time.Time, error) {
	if !cfg.PositionControlled {
		return plan, p.robot.present(), nil
	}
	x, stamp, err := p.robot.await(ctx, cfg, plan.Policy.Joints)
	if err != nil {
		return nil, stamp, err
	}
	now := p.robot.present()
	if gap := mismatch(plan.Policy, 0, p.robot.running().predict(cfg, x, stamp, now)); gap.size > 1 {
		return nil, now, planning.Errorf(InvalidStart, "a position controller would jump to the goal's start, as %v; leave the start out, or ask for a preview", gap)
	}
	return plan, now, nil
}

// awaitLaunch returns the robot's state and the time, once that is from. It returns sooner
// if the robot is at the plan's start already, or if the clock stops or has gone back
// since the solve began.
func (p *Planner) awaitLaunch(ctx context.Context, j *job, plan *Plan, began, from time.Time) (x []float64, now time.Time, err error) {
	now = began
	for first, moved := true, time.Now(); ; first = false {
		before := now
		var start State
		var stamp time.Time
		if start, stamp, err = p.startOf(ctx, j); err != nil {
			return nil, now, err
		}
		if now = p.robot.present(); now.After(before) {
			moved = time.Now()
		}
		x = p.robot.running().predict(j.cfg, append(start.Position, start.Velocity...), stamp, now)
		overlay(x, plan.Policy.Joints, j.Start)
		there := first && mismatch(plan.Policy, 0, x).size <= 1
		if there || !now.Before(from) || before.Sub(now).Seconds() > clockJump || time.Since(moved) > pausedAfter {
			return x, now, nil
		}
		if err := p.robot.pause(ctx); err != nil {
			return nil, now, err
		}
	}
}

// solveAgain plans for a new start. A swing begins from the last plan, which is quicker and
// keeps its minimum. An arm's would pull it back to the old route.
func (p *Planner) solveAgain(ctx context.Context, cfg *Config, req Request, last *Plan) (*Plan, error) {
	if !cfg.FullyDriven() {
		if plan := replanBriefly(ctx, p.solvers, cfg, last, 0, req); plan != nil {
			return plan, nil
		}
	}
	return p.solvers.solve(ctx, cfg, req)
}

// stillOn reports whether the robot is now on a replan that starts from its state at stamp.
func (p *Planner) stillOn(cfg *Config, plan *Plan, stamp time.Time) bool {
	x, at, err := p.robot.read(plan.Policy.Joints, stateTimeout(cfg))
	return err == nil && mismatch(plan.Policy, at.Sub(stamp).Seconds(), x).size <= joinable(cfg)
}
