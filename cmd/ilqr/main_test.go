package main

import (
	"bytes"
	"context"
	"encoding/json"
	"image/gif"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const cartPole = "../../params/cartpole.yaml"

// report is the JSON as a user's program would read it.
type report struct {
	Status                        string
	Cost                          *float64
	Iterations, Runs, Settled     int
	SolveSeconds                  float64 `json:"solve_seconds"`
	ErrorCode                     int     `json:"error_code"`
	Joints, Actuated, Notes       []string
	Time                          []float64
	Position, Velocity, Effort, D [][]float64
	K                             [][][]float64
	History                       []map[string]float64
}

func ilqr(ctx context.Context, t *testing.T, want int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, log bytes.Buffer
	if status := run(ctx, args, &out, &log); status != want {
		t.Fatalf("ilqr %q: status %d, want %d\n%s", args, status, want, &log)
	}
	return out.String(), log.String()
}

func reportOf(t *testing.T, want int, args ...string) (r report) {
	t.Helper()
	out, _ := ilqr(t.Context(), t, want, append(args, "--json")...)
	if err := json.Unmarshal([]byte(out), &r); err != nil {
		t.Fatalf("%v in %.200s", err, out)
	}
	return r
}

func contents(t *testing.T, path string) *bytes.Buffer {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return bytes.NewBuffer(data)
}

func TestSolvePrintsThePlan(t *testing.T) {
	plot, animation := filepath.Join(t.TempDir(), "a plan.svg"), filepath.Join(t.TempDir(), "plan.gif")
	r := reportOf(t, reached, "solve", "-p", "horizon:=2.5", cartPole, "--plot", plot, "--gif", animation)
	if g, err := gif.DecodeAll(contents(t, animation)); err != nil || len(g.Image) != 64 {
		t.Errorf("the animation does not last from 0 to 2.5 s: %v", err)
	}
	N := len(r.Time)
	if r.Status != "converged" || *r.Cost <= 0 || r.SolveSeconds <= 0 || r.Iterations != len(r.History) || r.History[0]["backward_steps"] == 0 {
		t.Errorf("status %s, cost %g, %d iterations, history %v", r.Status, *r.Cost, r.Iterations, r.History)
	}
	if !slices.Equal(r.Joints, []string{"slider_to_cart", "cart_to_pendulum"}) || !slices.Equal(r.Actuated, r.Joints[:1]) {
		t.Errorf("joints %q, driven %q", r.Joints, r.Actuated)
	}
	if got := []int{len(r.Position), len(r.Velocity), len(r.Effort), len(r.D), len(r.K), len(r.K[0]), len(r.K[0][0])}; !slices.Equal(got, []int{N, N, N, N, N, 1, 4}) {
		t.Fatalf("sizes %v for %d samples", got, N)
	}
	if r.Time[0] != 0 || r.Time[N-1] != 2.5 || math.Cos(r.Position[N-1][1]) > -0.99 {
		t.Errorf("ends at %v after %g s", r.Position[N-1], r.Time[N-1])
	}
	if svg := contents(t, plot).String(); !strings.Contains(svg, "Gain K(t)") || !strings.Contains(svg, "cart_to_pendulum") {
		t.Errorf("the plot is %.200s", svg)
	}
}

func TestSummaryAndProgressGoToDifferentStreams(t *testing.T) {
	out, log := ilqr(t.Context(), t, reached, "solve", cartPole)
	if !strings.HasPrefix(out, "converged: cost ") || !strings.Contains(log, "iteration ") || !strings.Contains(log, "driven: slider_to_cart (from ") {
		t.Errorf("standard output:\n%s\nstandard error:\n%s", out, log)
	}
}

func TestFailureStillPrintsOneObject(t *testing.T) {
	for _, command := range []string{"solve", "simulate"} {
		r := reportOf(t, failed, command, cartPole, "-p", "cost.effort:=[1.0]", "-p", "cost.final_position:=[1e-3, 1e-3]", "-p", "solver.starts:=1")
		if r.ErrorCode < 8100 || r.Status == "converged" || len(r.Joints) != 2 || r.Time == nil {
			t.Errorf("%s: status %s, code %d, joints %q", command, r.Status, r.ErrorCode, r.Joints)
		}
	}
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	if out, _ := ilqr(interrupted, t, failed, "solve", cartPole, "--json"); !strings.Contains(out, `"status":"cancelled"`) || !strings.Contains(out, `"cost":null`) {
		t.Errorf("interrupted: %s", out)
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	for want, args := range map[string][]string{
		"Usage":            {},
		`"sovle"`:          {"sovle", cartPole},
		"one parameter":    {"solve"},
		"b.yaml":           {"solve", cartPole, "b.yaml"},
		"missing.yaml":     {"solve", "missing.yaml"},
		"-gif":             {"check", cartPole, "--gif", "a.gif"},
		".png or .svg":     {"solve", cartPole, "--plot", "a.bmp"},
		"no/such":          {"simulate", cartPole, "--gif", "no/such/a.gif"},
		"horizn":           {"solve", cartPole, "--json", "-p", "horizn:=1.0"},
		"slider_to_cart":   {"solve", cartPole, "--json", "-p", "limits.position_lower:=[1.0, -9.0]"},
		"sim.rate":         {"simulate", cartPole, "--rate", "0"},
		"sim.push":         {"simulate", cartPole, "--push", "1,2,3"},
		"tracker.joints":   {"simulate", cartPole, "-p", "tracker.joints:=[elbow]"},
		"at least 1":       {"simulate", cartPole, "--runs", "0"},
		"draw one run":     {"simulate", cartPole, "--runs", "2", "--plot", "a.png"},
		"lower sim.rate o": {"simulate", cartPole, "--duration", "5000"},
	} {
		if out, log := ilqr(t.Context(), t, badInput, args...); out != "" || !strings.Contains(log, want) {
			t.Errorf("ilqr %q printed %q and %q, want %q", args, out, log, want)
		}
	}
	if out, _ := ilqr(t.Context(), t, reached, "simulate", "--help"); !strings.Contains(out, "-mass-error") {
		t.Errorf("the help is %s", out)
	}
}

func TestSimulatePrintsAndDrawsTheRun(t *testing.T) {
	plot, animation := filepath.Join(t.TempDir(), "run.png"), filepath.Join(t.TempDir(), "run.gif")
	r := reportOf(t, reached, "simulate", "--rate", "100", cartPole, "--duration=4", "--push", "2,0", "--plot", plot, "--gif", animation)
	if N := len(r.Time); r.Status != "settled" || N != 401 || len(r.Effort) != N || len(r.Velocity) != N || math.Abs(math.Abs(r.Position[N-1][1])-math.Pi) > 0.02 {
		t.Fatalf("status %s, with %d samples that end at %v", r.Status, N, r.Position[N-1])
	}
	if _, err := png.Decode(contents(t, plot)); err != nil {
		t.Error(err)
	}
	if g, err := gif.DecodeAll(contents(t, animation)); err != nil || len(g.Image) != 101 {
		t.Errorf("the animation does not have 25 frames a second: %v", err)
	}
	if r := reportOf(t, failed, "simulate", cartPole, "--rate", "100", "--duration", "1"); r.Status != "not_settled" || len(r.Time) != 101 {
		t.Errorf("half way: status %s, %d samples", r.Status, len(r.Time))
	}
}

func TestSimulateCountsRunsThatSettle(t *testing.T) {
	for push, want := range map[string]int{"0,0": 3, "0,5": 0} {
		if r := reportOf(t, reached, "simulate", cartPole, "--rate=100", "--runs=3", "--feedback=gains", "--push", push); r.Runs != 3 || r.Settled != want {
			t.Errorf("push %s: %d of %d runs settled", push, r.Settled, r.Runs)
		}
	}
}
