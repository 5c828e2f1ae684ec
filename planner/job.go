package planner

import (
	"cmp"
	"slices"
	"time"

	"ctilqr/policy"
	"ctilqr/solver"
)

const (
	// pollInterval is how often a goal looks at the joint states and the clock
	// when nothing wakes it.
	pollInterval = 5 * time.Millisecond
	// feedbackInterval spaces the feedback of an execution.
	feedbackInterval = 100 * time.Millisecond
)

// work plans for j, and executes the plan if j asks for that.
func (p *Planner) work(j *job) (err error) {
	defer recoverAs(&err)
	switch {
	case j.ctx.Err() != nil:
		return j.ctx.Err()
	case j.Mode > Execute:
		return fail(InvalidGoal, "mode %d is none of publish (0), preview (1) and execute (2)", j.Mode)
	case j.Mode == Execute && len(j.Start.Names) > 0:
		return fail(InvalidGoal, "a goal to execute starts where the robot is, and cannot have a start state")
	case j.cfg == nil || j.cfg.Robot == nil:
		return fail(NoModel, "there is no model yet: no robot description has arrived")
	}
	start, stamp, err := p.startOf(j)
	if err != nil {
		return err
	}
	req, began := Request{Start: start, Reference: j.Reference, Horizon: j.Horizon, Progress: j.iterated}, time.Now()
	plan, err := p.solvers.solve(j.ctx, j.cfg, req)
	j.result.PlanningTime = time.Since(began)
	if err != nil {
		return err
	}
	if j.Mode == Execute {
		return p.execute(j, req, plan)
	}
	if stamp.IsZero() {
		stamp = p.options.Now() // a start state that was given whole holds from now
	}
	j.result.Plan, j.result.Start = plan, stamp
	return nil
}

// startOf returns the start state of j, and the stamp of the joint states that
// went into it, if any did.
func (p *Planner) startOf(j *job) (start State, stamp time.Time, err error) {
	names, given := j.cfg.Robot.JointNames(), j.Start
	if err := checkGivenStart(given, names); err != nil {
		return start, stamp, err
	}
	start = State{Position: make([]float64, len(names)), Velocity: make([]float64, len(names))}
	set := func(from []string, s State) {
		for i, name := range from {
			k := slices.Index(names, name)
			start.Position[k] = s.Position[i]
			if len(s.Velocity) > 0 {
				start.Velocity[k] = s.Velocity[i]
			}
		}
	}
	set(given.Names, State{Position: given.Position, Velocity: given.Velocity})
	others := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(given.Names, name) })
	if len(others) == 0 {
		return start, stamp, nil
	}
	measured, stamp, err := p.awaitState(j, others)
	if err == nil {
		set(others, measured)
	}
	return start, stamp, err
}

func checkGivenStart(s policy.JointState, names []string) error {
	if len(s.Position) != len(s.Names) || len(s.Velocity) != 0 && len(s.Velocity) != len(s.Names) {
		return fail(InvalidGoal, "the start state has %d names, %d positions and %d velocities", len(s.Names), len(s.Position), len(s.Velocity))
	}
	for i, name := range s.Names {
		switch {
		case !slices.Contains(names, name):
			return fail(InvalidGoal, "the start state names joint %q, but the model has %q", name, names)
		case slices.Index(s.Names, name) != i:
			return fail(InvalidGoal, "the start state names joint %q twice", name)
		case !finite(s.Position[i]) || !finite(entry(s.Velocity, i, 0)):
			return fail(InvalidGoal, "the start state of joint %q is not finite", name)
		}
	}
	return nil
}

// awaitState returns the state of the named joints. It waits a little for one,
// as a goal can arrive before discovery has found the robot or the clock.
func (p *Planner) awaitState(j *job, names []string) (State, time.Time, error) {
	for began := time.Now(); ; {
		s, stamp, err := p.readState(j.cfg, names)
		if err == nil || time.Since(began).Seconds() >= cmp.Or(j.cfg.StateWait, 1) {
			return s, stamp, err
		}
		select {
		case <-j.ctx.Done():
			return s, stamp, j.ctx.Err()
		case <-time.After(pollInterval):
		}
	}
}

func (p *Planner) readState(cfg *Config, names []string) (State, time.Time, error) {
	J := len(names)
	x, now := make([]float64, 2*J), p.options.Now()
	p.statesMu.Lock()
	defer p.statesMu.Unlock()
	stamp, err := p.states.Read(now, cmp.Or(cfg.StateTimeout, 0.5), names, x)
	if err != nil {
		return State{}, stamp, fail(NoJointState, "%v", err)
	}
	return State{Position: x[:J:J], Velocity: x[J:]}, stamp, nil
}

// execute steps an Execution with each new joint state, until it ends.
func (p *Planner) execute(j *job, req Request, plan *Plan) error {
	e, err := NewExecution(j.cfg, req, plan)
	if err != nil {
		return err
	}
	e.solvers = p.solvers
	poll := time.NewTicker(pollInterval)
	defer poll.Stop()
	var reported time.Time
	for {
		s, stamp, err := p.awaitState(j, plan.Policy.Joints)
		if err != nil {
			return err
		}
		next, settled, err := e.Step(j.ctx, stamp, s)
		if err = cmp.Or(j.ctx.Err(), err); err != nil || settled {
			return err
		}
		if next != nil {
			p.unattended = true
			p.options.Publish(next.Policy, stamp)
			j.published(next, stamp)
		}
		if !e.start.IsZero() && time.Since(reported) >= feedbackInterval {
			reported = time.Now()
			j.feedback.Elapsed = stamp.Sub(j.result.Start).Seconds()
			j.feedback.Deviation, _ = e.plan.Policy.Deviation(stamp.Sub(e.start).Seconds(), s.Position)
			j.report()
		}
		select {
		case <-j.ctx.Done():
			return j.ctx.Err()
		case <-p.observed:
		case <-poll.C:
		}
	}
}

// published counts a plan that an execution has sent.
func (j *job) published(plan *Plan, start time.Time) {
	if j.result.Plan == nil {
		j.result.Plan, j.result.Start = plan, start
	} else {
		j.result.Replans++
	}
	j.feedback.Executing, j.feedback.Replans = true, j.result.Replans
}

func (j *job) iterated(iteration solver.Iteration) {
	j.feedback.Iteration = iteration
	j.report()
}

func (j *job) report() {
	if j.Feedback != nil {
		j.Feedback(j.feedback)
	}
}
