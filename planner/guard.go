package planner

import (
	"context"
	"time"

	"ctilqr/geometry"
	"ctilqr/planning"
	"ctilqr/solver"
)

// Obstacles may change at any time. Each solve takes them as they are when it begins. A plan is
// checked against later ones as it is published, and again after each change while it runs. Both
// checks hold Planner.sending, so no change falls between them.

// guarded is the plan that the robot was last sent, or else why the guard has stopped that.
type guarded struct {
	plan    *Plan
	start   time.Time
	stopped error
}

// among returns s with the obstacles of the moment in place of a Config's own.
func (s solvers) among(obstacles func() []geometry.Obstacle) solvers {
	now := func(cfg *Config) *Config {
		c := *cfg
		c.Obstacles = obstacles()
		return &c
	}
	return solvers{
		func(ctx context.Context, cfg *Config, req Request) (*Plan, error) { return s.solve(ctx, now(cfg), req) },
		func(ctx context.Context, cfg *Config, last *Plan, elapsed float64, start State, progress func(solver.Iteration)) (*Plan, error) {
			return s.replan(ctx, now(cfg), last, elapsed, start, progress)
		},
	}
}

// obstruction returns an error if an obstacle has come into a plan's way since it was solved.
func (p *Planner) obstruction(plan *Plan) error { return planning.Obstruction(plan, 0, p.Obstacles()) }

// alert follows a change of the obstacles. The caller holds mu, and perhaps locks that
// Options.Publish needs, so the guard has a goroutine of its own. One serves a burst of changes.
func (p *Planner) alert() {
	if !p.alerted && !p.closed {
		p.alerted = true
		p.running.Go(p.guard)
	}
}

// guard stops the robot if an obstacle is in the way of what is left of its plan.
func (p *Planner) guard() {
	p.sending.Lock()
	defer p.sending.Unlock()
	p.mu.Lock()
	cfg, obstacles := p.cfg, p.scene.around(p.cfg)
	p.alerted = false
	p.mu.Unlock()
	if p.guarded.plan == nil {
		return
	}
	if why := planning.Obstruction(p.guarded.plan, p.robot.present().Sub(p.guarded.start).Seconds(), obstacles); why != nil {
		p.publishStop(cfg)
		if p.guarded.stopped = why; p.options.Obstructed != nil {
			p.options.Obstructed(why)
		}
	}
}

// stoppedFor returns why the guard has stopped the last plan, if it has.
func (p *Planner) stoppedFor() error {
	p.sending.Lock()
	defer p.sending.Unlock()
	return p.guarded.stopped
}
