package main

import (
	"context"
	"log"
	"math"

	"ctilqr/cost"
	"ctilqr/model"
	"ctilqr/solver"
)

// benchmark is a problem with its minimum.
type benchmark struct {
	name string
	solver.Problem
	minimum float64
}

func paperProblems() []benchmark {
	cartPole := must(model.NewCartPole(model.CartPole{CartMass: 1, PoleMass: 0.1, PoleLength: 0.2, Gravity: model.StandardGravity}))
	upright := []float64{0, math.Pi, 0, 0}
	problem := func(c *cost.Tracking) solver.Problem {
		return solver.Problem{Dynamics: cartPole.Dynamics(), Cost: c, Start: []float64{0, 1e-3 * math.Pi, 0, 0}, Horizon: 2, NonNegative: true}
	}
	return []benchmark{
		{"convex", problem(&cost.Tracking{Target: upright, Effort: []float64{1e-3}, End: []float64{100, 100, 1, 1}}), 0.0169419490},
		{"non-convex", problem(&cost.Tracking{Target: upright, Effort: []float64{3e-2}, State: []float64{10}, Cosine: []float64{0, 1}}), 2.6683458244},
	}
}

// stiffProblem is the convex problem with an actuator that lags by 0.1 ms. Its minimum
// comes from a solve to 1e-10, which the fixed-step solver's own result then checks.
func stiffProblem() benchmark {
	b := paperProblems()[0]
	b.name, b.Start = "stiff", append(b.Start, 0)
	b.Dynamics = &lagged{b.Dynamics.(solver.SecondOrder), 1e4, solver.NewLinearization(4, 1), make([]float64, 100)}
	b.Cost = &cost.Tracking{Target: []float64{0, math.Pi, 0, 0, 0}, Effort: []float64{1e-3}, End: []float64{100, 100, 1, 1}}
	b.minimum = converge(b.Problem, exactly).Cost
	return b
}

// exactly solves for a minimum, to measure errors from.
var exactly = solver.Settings{CostTolerance: 1e-10, RelTol: 1e-10, AbsTol: 1e-12}

func converge(p solver.Problem, s solver.Settings) *solver.Result {
	r := must(solver.Solve(context.Background(), p, s))
	if r.Status != solver.Converged {
		log.Fatalf("a solve ended with status %v", r.Status)
	}
	return r
}

// lagged is a cart-pole whose force is a fifth state that follows u at the given rate.
type lagged struct {
	plant solver.SecondOrder
	rate  float64
	d     *solver.Linearization
	fzz   []float64
}

func (*lagged) Dims() (n, m int) { return 5, 1 }

func (l *lagged) F(t float64, x, u, f []float64) {
	l.plant.F(t, x[:4], x[4:], f[:4])
	f[4] = l.rate * (u[0] - x[4])
}

func (l *lagged) Linearize(t float64, x, u []float64, d *solver.Linearization) {
	l.plant.Linearize(t, x[:4], x[4:], l.d)
	l.widen(x, u, d)
}

func (l *lagged) Expand(t float64, x, u []float64, d *solver.Linearization, fzz []float64) {
	l.plant.Expand(t, x[:4], x[4:], l.d, l.fzz)
	l.widen(x, u, d)
	for row := 10; row < 20; row++ { // those of the two accelerations
		copy(fzz[row/5*36+row%5*6:], l.fzz[5*row:][:5])
	}
}

func (l *lagged) widen(x, u []float64, d *solver.Linearization) {
	for i := range 4 {
		copy(d.Fx[5*i:], l.d.Fx[4*i:][:4])
		d.F[i], d.Fx[5*i+4] = l.d.F[i], l.d.Fu[i]
	}
	d.F[4], d.Fx[24], d.Fu[4] = l.rate*(u[0]-x[4]), -l.rate, l.rate
}

// chain is a row of pendulums joined by springs, every second one driven.
type chain struct{ links int }

func (c chain) Dims() (n, m int) { return 2 * c.links, c.links / 2 }

func (c chain) F(_ float64, x, u, f []float64) {
	for i, q := range x[:c.links] {
		v, left, right := x[c.links+i], x[max(i-1, 0)], x[min(i+1, c.links-1)]
		f[i], f[c.links+i] = v, 4*(left+right-2*q)-9*math.Sin(q)-0.2*v+float64(1-i%2)*u[i/2]
	}
}

func (c chain) Linearize(t float64, x, u []float64, d *solver.Linearization) {
	c.F(t, x, u, d.F)
	n, m := c.Dims()
	for i, q := range x[:c.links] {
		a := d.Fx[(c.links+i)*n:]
		d.Fx[i*n+c.links+i], a[i], a[c.links+i] = 1, -8-9*math.Cos(q), -0.2
		a[max(i-1, 0)] += 4
		a[min(i+1, c.links-1)] += 4
		d.Fu[(c.links+i)*m+i/2] = float64(1 - i%2)
	}
}

// chainProblem makes a chain with n states follow a travelling wave.
func chainProblem(n int, horizon float64) solver.Problem {
	c := &cost.Tracking{Target: make([]float64, n)}
	var times []float64
	var wave [][]float64
	for t := 0.0; t < horizon+0.2; t += 0.1 {
		q := make([]float64, n/2)
		for i := range q {
			q[i] = 0.8 * math.Sin(2*t+0.3*float64(i))
		}
		times, wave = append(times, t), append(wave, q)
	}
	c.Path = cost.NewSpline(times, wave, nil)
	for range n / 4 {
		c.State, c.Effort = append(c.State, 1, 1), append(c.Effort, 0.01)
	}
	return solver.Problem{Dynamics: chain{n / 2}, Cost: c, Start: make([]float64, n), Horizon: horizon, NonNegative: true}
}
