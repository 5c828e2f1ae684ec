package node

import (
	"errors"
	"fmt"
	"time"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/planner"
)

// action hands the goals of ~/plan or ~/move to the one planner. The two differ only in their messages.
type action[G, R any] struct {
	*plannerNode
	goal   func(*G) (planner.Goal, error)
	result func(planner.Mode, planner.Result) R
}

func (a action[G, R]) start(g *ros.Goal[G, PlanFeedback, R]) (cancel func() bool) {
	goal, err := a.goal(&g.Request)
	code := planner.InvalidGoal
	switch {
	case errors.Is(g.Err, ros.ErrCanceled):
		code, err = planner.Cancelled, g.Err
	case g.Err != nil:
		err = fmt.Errorf("cannot decode the goal: %w", g.Err)
	}
	if err != nil {
		a.finish(g, goal.Mode, planner.Result{Err: &planner.Error{Code: code, Message: err.Error()}})
		return nil
	}
	a.Log.Debug("accepted a goal", "mode", goal.Mode, "points", len(goal.Reference.Points))
	goal.Feedback = func(f planner.Feedback) { g.Feedback(feedbackMessage(f)) }
	goal.Note = func(note string) { a.Log.Info(note) }
	goal.Done = func(r planner.Result) {
		a.finish(g, goal.Mode, r)
		a.display.ended(&goal, r)
	}
	a.display.began(&goal)
	return a.objects.submit(goal)
}

func (a action[G, R]) finish(g *ros.Goal[G, PlanFeedback, R], mode planner.Mode, r planner.Result) {
	code := planner.CodeOf(r.Err)
	switch err := g.Finish(finalState(code), a.result(mode, r)); {
	case err != nil:
		a.finish(g, mode, planner.Result{Err: fmt.Errorf("cannot send the policy: %w", err)})
	case r.Err == nil:
		a.Log.Info("goal succeeded", "cost", r.Plan.Cost, "planning_time", r.PlanningTime.Round(time.Microsecond), "replans", r.Replans)
	case code == planner.Cancelled, code == planner.Replaced:
		a.Log.Info(r.Err.Error())
	default:
		a.Log.Warn("goal aborted: "+r.Err.Error(), "code", code)
	}
}

func finalState(code planner.Code) msg.GoalState {
	switch code {
	case planner.None:
		return msg.GoalSucceeded
	case planner.Cancelled:
		return msg.GoalCanceled
	}
	return msg.GoalAborted
}
