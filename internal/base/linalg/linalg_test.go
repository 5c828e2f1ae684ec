package linalg

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// random returns a padded matrix and gonum's view of it.
func random(rng *rand.Rand, rows, cols int) ([]float64, *mat.Dense) {
	data := make([]float64, rows*Pad(cols))
	view := mat.NewDense(rows, Pad(cols), data).Slice(0, rows, 0, cols).(*mat.Dense)
	view.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, view)
	return data, view
}

// eachKernel runs a test on the portable kernels, and on the vector ones if this
// machine has them.
func eachKernel(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	available := [2]bool{vector, wide}
	defer func() { vector, wide = available[0], available[1] }()
	for name, on := range map[string][2]bool{"portable": {}, "AVX2": {vector, false}, "best": available} {
		vector, wide = on[0], on[1]
		t.Run(name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

func TestProduct(t *testing.T) {
	eachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for range 500 {
			rows, inner, cols := 1+rng.IntN(11), 1+rng.IntN(9), 1+rng.IntN(35)
			a, A := random(rng, inner, rows)
			b, B := random(rng, inner, cols)
			c0, C0 := random(rng, rows, cols)
			c, C := random(rng, rows, cols)
			var want mat.Dense
			want.Mul(A.T(), B)
			want.Scale(-2, &want)
			p := NewProduct(rows, inner, cols, Transposed(Pad(rows)), Pad(cols), -2)
			if p.Mul(c, a, b); !mat.EqualApprox(C, &want, 1e-12) {
				t.Fatalf("Mul is wrong for %d×%d×%d", rows, inner, cols)
			}
			want.Add(&want, C0)
			if p.MulAdd(c, c0, a, b); !mat.EqualApprox(C, &want, 1e-12) {
				t.Fatalf("MulAdd is wrong for %d×%d×%d", rows, inner, cols)
			}
		}
	})
}

func TestCombine(t *testing.T) {
	eachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 200 {
			count, n := 1+trial%7, 1+trial%41
			rows, Rows := random(rng, count, n)
			weights, Weights := random(rng, 1, count)
			var want mat.Dense
			want.Mul(Weights, Rows)
			y := make([]float64, n+1)
			if Combine(y[:n], weights[:count], rows, Pad(n)); !floats.EqualApprox(y, append(want.RawRowView(0), 0), 1e-12) {
				t.Fatalf("wrong for %d rows of %d", count, n)
			}
		}
	})
}

func TestInvert(t *testing.T) {
	eachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 200 {
			n := 1 + trial%14
			a, A := random(rng, n, n)
			if n > 1 {
				A.Set(0, 0, 0) // needs pivoting
			}
			var want mat.Dense
			if err := want.Inverse(A); err != nil {
				t.Fatal(err)
			}
			if !NewInverter(n).Invert(a) || !mat.EqualApprox(A, &want, 1e-9) {
				t.Fatalf("the inverse is wrong for n = %d", n)
			}
			clear(a[:n])
			if NewInverter(n).Invert(a) {
				t.Fatalf("inverted a singular matrix of size %d", n)
			}
		}
	})
}

func TestCholesky(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range 200 {
		n := 1 + trial%6
		a, A := random(rng, n, n)
		Symmetrize(a, n, Pad(n))
		sym := mat.NewSymDense(n, nil)
		for i := range n {
			A.Set(i, i, A.At(i, i)+1.5)
			for j := range n {
				sym.SetSym(i, j, A.At(i, j))
			}
		}
		var want mat.Cholesky
		definite := want.Factorize(sym)
		if Cholesky(a, n, Pad(n)) != definite {
			t.Fatalf("definiteness should be %v for\n%v", definite, mat.Formatted(sym))
		}
		if definite && !mat.EqualApprox(A.Slice(n-1, n, 0, n).T(), mat.DenseCopyOf(want.RawU()).ColView(n-1), 1e-9) {
			t.Fatalf("the factor is wrong for n = %d", n)
		}
	}
}

func TestLyapunov(t *testing.T) {
	eachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 100 {
			n, c := 1+trial%14, 20.0
			a, A := random(rng, n, n)
			if trial%3 == 0 {
				A.Set(0, 0, -1e6) // stiff
			}
			x, X := random(rng, n, n)
			Symmetrize(x, n, Pad(n))
			want := mat.DenseCopyOf(X)
			l := NewLyapunov(n)
			if !l.Factor(c, a) {
				t.Fatalf("no factorisation for n = %d", n)
			}
			l.Solve(x)
			var got, left, right mat.Dense
			left.Mul(A.T(), X)
			right.Mul(X, A)
			got.Scale(-c, X)
			got.Add(&got, &left)
			got.Add(&got, &right)
			if !mat.EqualApprox(&got, want, 1e-8) {
				t.Fatalf("the residual is large for n = %d", n)
			}
			if A.Set(0, 0, 3*c); l.Factor(c, a) {
				t.Fatalf("factored a matrix with an eigenvalue past c/2, n = %d", n)
			}
		}
	})
}

func TestClosedLoop(t *testing.T) {
	eachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 50 {
			n, m, c := 1+trial%14, 1+trial%5, 9.0
			// The last row is the cost's.
			dense := func(rows, cols int) *mat.Dense { _, view := random(rng, rows, cols); return mat.DenseCopyOf(view) }
			byX, byU, K, k := dense(n+1, n), dense(n+1, m), dense(m, n), dense(n+1, 1)
			var jacobian, got mat.Dense
			jacobian.Mul(byU, K)
			jacobian.Sub(byX, &jacobian)
			got.Mul(&jacobian, k.Slice(0, n, 0, 1))
			r := floats.AddScaledTo(make([]float64, n+1), floats.ScaleTo(make([]float64, n+1), c, k.RawMatrix().Data), -1, got.RawMatrix().Data)

			l, fx, fu := NewClosedLoop(n, m), byX.RawMatrix().Data, byU.RawMatrix().Data
			l.Set(fx[:n*n], fu[:n*m], K.RawMatrix().Data, fx[n*n:], fu[n*m:])
			if !l.Factor(c) {
				t.Fatalf("no factorisation for n = %d", n)
			}
			if r[n] = l.Solve(r[:n], r[n]); !floats.EqualApprox(r, k.RawMatrix().Data, 1e-9) {
				t.Fatalf("the solution is wrong for n = %d and m = %d", n, m)
			}
		}
	})
}

func TestStages(t *testing.T) {
	eachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 100 {
			count, n := 1+trial%7, 4*(1+trial%9)
			k, K := random(rng, count, n)
			weights, Weights := random(rng, 2, count)
			v, V := random(rng, 5, n)
			s := Stages{K: k, Base: v[:n], Argument: v[n : 2*n], History: v[2*n : 3*n]}
			var want mat.Dense
			want.Mul(Weights, K)
			floats.Add(want.RawRowView(0), s.Base)
			if s.Sum(weights[:count], weights[Pad(count):]); !mat.EqualApprox(V.Slice(1, 3, 0, n), &want, 1e-12) {
				t.Fatalf("Sum is wrong for %d stages of %d", count, n)
			}
			sum := floats.MulTo(make([]float64, n), s.History, v[3*n:4*n])
			floats.AddScaled(floats.AddScaledTo(sum, v[4*n:], 3, sum), 2, s.Base)
			if AddTerms(v[4*n:], 2, s.Base, 3, v[3*n:], s.History); !floats.EqualApprox(v[4*n:], sum, 1e-12) {
				t.Fatalf("AddTerms is wrong for %d entries", n)
			}
		}
	})
}
