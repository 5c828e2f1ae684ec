package main

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"

	"ctilqr/planner"
)

// number is a float that is null in JSON unless it is finite, as it may not be
// in a failed plan.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if v := float64(n); !math.IsNaN(v) && !math.IsInf(v, 0) {
		return strconv.AppendFloat(nil, v, 'g', -1, 64), nil
	}
	return []byte("null"), nil
}

// outcome is the part of a report that every command has.
type outcome struct {
	Status    string       `json:"status"`
	ErrorCode planner.Code `json:"error_code"`
	ErrorMsg  string       `json:"error_msg"`
	Joints    []string     `json:"joints"`
	Actuated  []string     `json:"actuated"`
	Notes     []string     `json:"notes"`
}

// newOutcome has the given status if err is nil, and otherwise the name of its code.
func newOutcome(cfg *planner.Config, notes []string, success string, err error) outcome {
	o := outcome{Status: success, Joints: cfg.Robot.JointNames(), Actuated: cfg.Robot.ActuatedNames(), Notes: append([]string{}, notes...)}
	if err != nil {
		o.ErrorCode = planner.CodeOf(err)
		o.Status, o.ErrorMsg = o.ErrorCode.String(), err.Error()
	}
	return o
}

// motion is a trajectory, with a row for each time.
type motion struct {
	Time     []float64   `json:"time"`
	Position [][]float64 `json:"position"`
	Velocity [][]float64 `json:"velocity"`
	Effort   [][]float64 `json:"effort"`
}

var noMotion = motion{[]float64{}, [][]float64{}, [][]float64{}, [][]float64{}}

type planReport struct {
	outcome
	SolverStatus string  `json:"solver_status"`
	Cost         number  `json:"cost"`
	Iterations   int     `json:"iterations"`
	SolveSeconds float64 `json:"solve_seconds"`
	motion
	D       [][]float64   `json:"d"`
	K       [][][]float64 `json:"K"`
	History []iteration   `json:"history"`
}

type iteration struct {
	Cost          number `json:"cost"`
	Alpha         number `json:"alpha"`
	BackwardSteps int    `json:"backward_steps"`
	ForwardSteps  int    `json:"forward_steps"`
}

// newPlanReport describes a plan, which is nil if planning failed without one.
func newPlanReport(cfg *planner.Config, notes []string, plan *planner.Plan, err error) planReport {
	r := planReport{
		outcome: newOutcome(cfg, notes, "", err), Cost: number(math.NaN()),
		motion: noMotion, D: [][]float64{}, K: [][][]float64{}, History: []iteration{},
	}
	if plan == nil {
		return r
	}
	r.Status, r.SolverStatus = planStatus(plan, err), plan.Status.String()
	r.Cost, r.Iterations, r.SolveSeconds = number(plan.Cost), len(plan.History), plan.SolveTime.Seconds()
	for _, i := range plan.History {
		r.History = append(r.History, iteration{number(i.Cost), number(i.Alpha), i.BackwardSteps, i.ForwardSteps})
	}
	if p := plan.Policy; p.Validate() == nil {
		J, m := len(p.Joints), len(p.Actuated)
		r.motion = motion{p.Time, rows(p.Position, J), rows(p.Velocity, J), rows(p.Effort, m)}
		r.D, r.K = rows(p.D, m), rows(rows(p.K, 2*J), m)
	}
	return r
}

// planStatus is why the solver stopped, or why its plan was not acceptable.
func planStatus(plan *planner.Plan, err error) string {
	if err != nil {
		return planner.CodeOf(err).String()
	}
	return plan.Status.String()
}

func rows[T any](flat []T, width int) [][]T { return slices.Collect(slices.Chunk(flat, width)) }

func (c console) printJSON(report any) error { return json.NewEncoder(c.out.Writer()).Encode(report) }
