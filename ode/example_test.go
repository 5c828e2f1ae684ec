package ode_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"ctilqr/ode"
)

// An oscillator, with its energy as an algebraic variable.
func ExampleSolve() {
	oscillator := ode.Func(func(_ float64, y, f []float64) {
		f[0], f[1] = y[1], -y[0]
		f[2] = (y[0]*y[0]+y[1]*y[1])/2 - y[2]
	})
	sol, err := ode.Solve(context.Background(), oscillator, 0, 3, []float64{0, 1, 0.5},
		ode.Settings{Mass: mat.NewDiagDense(3, []float64{1, 1, 0})})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", sol.At(1))
	// Output: [0.8415 0.5403 0.5000]
}
