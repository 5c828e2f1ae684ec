package main

import (
	"cmp"
	"context"
	"fmt"
	"image/color"
	"log"
	"math"
	"slices"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"ctilqr/internal/base/linalg"
	"ctilqr/ode"
	"ctilqr/policy"
	"ctilqr/solver"
)

// trial is one way to stop a solver: the time taken, and the true relative error in cost.
type trial struct {
	took    time.Duration
	error   float64
	setting string
}

func (t trial) String() string {
	if t.took == 0 {
		return "not reached"
	}
	return ms(t.took) + t.setting
}

// over gives the ratio of t's time to another, if both reached their error.
func (t trial) over(other time.Duration) string {
	if t.took == 0 || other == 0 {
		return ""
	}
	return fmt.Sprintf("%.1f", t.took.Seconds()/other.Seconds())
}

// accuracy compares time against true error. Each solver gets its best setting in hindsight.
func accuracy() {
	chart := plot.New()
	chart.X.Label.Text, chart.Y.Label.Text = "true relative error in cost", "time (ms)"
	chart.X.Scale, chart.X.Tick.Marker = plot.InvertedScale{Normalizer: plot.LogScale{}}, plot.LogTicks{Prec: 1}
	chart.Y.Scale, chart.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	chart.Legend.Top, chart.Legend.Left = true, true
	chart.Add(plotter.NewGrid())
	colours := []color.Color{color.RGBA{0, 114, 178, 255}, color.RGBA{0, 158, 115, 255}, color.RGBA{213, 94, 0, 255}}

	table("Time to a true error", "Problem", "Error", "ctilqr", "RK4 iLQR", "Ratio")
	for i, b := range append(paperProblems(), stiffProblem()) {
		runs, knots := 3, []int{25, 35, 50, 70, 100, 140, 200, 280, 400, 560, 800}
		if b.name == "stiff" {
			runs, knots = 1, []int{7500, 10_000, 20_000} // RK4 is unstable below 7,200
		}
		var grids []grid
		for _, count := range knots {
			if grids = append(grids, grid{count, 1, 1}); b.name != "stiff" {
				grids = append(grids, grid{count, 1, 1.25})
			}
		}
		ours, theirs := adaptiveTrials(b), fixedTrials(b, grids, runs, 400)
		for _, target := range []float64{1e-3, 1e-5, 1e-7} {
			a, z := fastest(ours, target), fastest(theirs, target)
			row(b.name, fmt.Sprintf("%.0e", target), a, z, z.over(a.took))
		}
		for k, trials := range [][]trial{ours, theirs} {
			line := must(plotter.NewLine(frontier(trials)))
			line.Color, line.Width, line.Dashes = colours[i], 1.5, [][]vg.Length{nil, {5, 3}}[k]
			chart.Add(line)
			chart.Legend.Add(b.name+[]string{", ctilqr", ", RK4 iLQR"}[k], line)
		}
	}
	if chart.Y.Max *= 30; *plotFile != "" { // with room for the legend
		if err := chart.Save(18*vg.Centimeter, 12*vg.Centimeter, *plotFile); err != nil {
			log.Fatal(err)
		}
	}
}

// fastest returns the quickest trial within the error, or the zero trial.
func fastest(trials []trial, within float64) trial {
	good := slices.DeleteFunc(slices.Clone(trials), func(t trial) bool { return !(t.error <= within) })
	if len(good) == 0 {
		return trial{}
	}
	return slices.MinFunc(good, func(a, b trial) int { return cmp.Compare(a.took, b.took) })
}

func frontier(trials []trial) (points plotter.XYs) {
	for power := -2.0; power >= -7; power -= 0.25 {
		if t := fastest(trials, math.Pow(10, power)); t.took > 0 {
			points = append(points, plotter.XY{X: math.Pow(10, power), Y: t.took.Seconds() * 1e3})
		}
	}
	return points
}

func adaptiveTrials(b benchmark) (trials []trial) {
	for power := 2.0; power <= 8; power += 0.5 {
		tolerance := math.Pow(10, -power)
		settings := solver.Settings{CostTolerance: tolerance, RelTol: min(tolerance, 1e-4), AbsTol: min(tolerance, 1e-4) / 100}
		took := least(15, func() time.Duration { return converge(b.Problem, settings).Elapsed })
		trials = append(trials, trial{took: took, error: math.Abs(trueCost(b, converge(b.Problem, settings).Policy, nil)/b.minimum - 1)})
	}
	return trials
}

// trueCost integrates the system under a law, which may have kinks, far more accurately than
// the solve did.
func trueCost(b benchmark, law policy.Law, kinks []float64) float64 {
	n, m := b.Dynamics.Dims()
	ref, u, K, now := make([]float64, n), make([]float64, m), make([]float64, m*n), math.NaN()
	feedforward := make([]float64, m)
	sol := must(ode.Solve(context.Background(), ode.Func(func(t float64, y, f []float64) {
		if t != now {
			now = t
			law.At(t, ref, feedforward, K)
		}
		for i := range u {
			u[i] = feedforward[i] - linalg.Dot(y[:n], K[i*n:]) + linalg.Dot(ref, K[i*n:])
		}
		b.Dynamics.F(t, y[:n], u, f[:n])
		f[n] = b.Cost.Running(t, y[:n], u)
	}), 0, b.Horizon, append(slices.Clone(b.Start), 0), ode.Settings{RelTol: 1e-11, AbsTol: 1e-12, MaxSteps: 1e7, EndsOnly: true, Stops: kinks}))
	end := sol.At(b.Horizon)
	return end[n] + b.Cost.Final(end[:n])
}

// fixedTrials stops the baseline after every iteration on every grid. The true cost is that
// of its feedback policy on a much finer grid.
func fixedTrials(b benchmark, grids []grid, runs, iterations int) (trials []trial) {
	for _, g := range grids {
		var these []trial
		for run := range runs {
			var r *rk4
			took, stepped := timed(func() { r = newRK4(b, g) }), true
			for k := 0; k < iterations; k++ {
				if took += timed(func() { stepped = r.iterate() }); !stepped {
					break
				}
				if run == 0 {
					these = append(these, trial{took, math.Inf(1), fmt.Sprintf(" (%d knots)", g.knots)})
					if math.Abs(r.J/b.minimum-1) < 0.05 {
						these[k].error = math.Abs(r.rollout(0, max(2, 4000/g.knots), math.Inf(1))/b.minimum - 1)
					}
				}
				if these[k].took = min(these[k].took, took); these[k].error < 3e-8 {
					break
				}
			}
		}
		trials = append(trials, these...)
	}
	return trials
}
