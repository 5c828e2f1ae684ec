package solver_test

import (
	"context"
	"fmt"
	"log"

	"ctilqr/solver"
)

// mass is a unit mass that a force pushes. A model needs no more than this.
type mass struct{}

func (mass) Dims() (n, m int)               { return 2, 1 }
func (mass) F(_ float64, x, u, f []float64) { f[0], f[1] = x[1], u[0] }

// stopAtOne asks for little force, and for rest at 1 m.
type stopAtOne struct{}

func (stopAtOne) Running(_ float64, _, u []float64) float64 { return u[0] * u[0] }
func (stopAtOne) Final(x []float64) float64                 { return 1e6 * ((x[0]-1)*(x[0]-1) + x[1]*x[1]) }

// In closed form the force is 6 − 12t, and the cost is 12.
func ExampleSolve() {
	problem := solver.Problem{Dynamics: mass{}, Cost: stopAtOne{}, Start: []float64{0, 0}, Horizon: 1}
	result, err := solver.Solve(context.Background(), problem, solver.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: cost %.2f, u(0.25) = %.2f\n", result.Status, result.Cost, result.Policy.Instant(0.25).U[0])
	// Output: converged: cost 12.00, u(0.25) = 3.00
}
