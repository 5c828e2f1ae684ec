package linalg

// Stages forms the two sums over earlier stages that each stage of a Rosenbrock
// method needs, in one pass over them. All vectors have one padded length.
type Stages struct {
	K        []float64 // the stages, one per row
	Base     []float64
	Argument []float64 // Base + Σ a_j K_j
	History  []float64 // Σ c_j K_j
}

// Sum sets Argument and History from the first len(a) stages, of which there is at least one.
func (s *Stages) Sum(a, c []float64) {
	n := len(s.Base)
	_, _, _, _ = c[len(a)-1], s.K[len(a)*n-1], s.Argument[n-1], s.History[n-1]
	if vector {
		stagesAVX(s, &a[0], &c[0], len(a))
		return
	}
	for i := 0; i < n; i += 4 {
		argument, history := Load4(s.Base[i:]), Vec4{}
		for j, weight := range a {
			k := Load4(s.K[j*n+i:][:4])
			argument, history = argument.Plus(weight, k), history.Plus(c[j], k)
		}
		argument.Store(s.Argument[i:])
		history.Store(s.History[i:])
	}
}

// AddTerms adds p·a + q·mask·b to dst, entry by entry. The length is a padded one.
func AddTerms(dst []float64, p float64, a []float64, q float64, mask, b []float64) {
	a, b, mask = a[:len(dst)], b[:len(dst)], mask[:len(dst)]
	if vector {
		addTermsAVX(&dst[0], &a[0], &b[0], &mask[0], p, q, len(dst)&^3)
		return
	}
	for i := range dst {
		dst[i] += p*a[i] + q*mask[i]*b[i]
	}
}
