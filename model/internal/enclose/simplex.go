package enclose

// minimize takes steps of Nelder and Mead's method on the six coordinates of a segment, from a
// simplex of the given size. A fit makes hundreds of these searches, for which gonum's, with its
// goroutines and allocations, is too slow.
func minimize(start segment, size float64, steps int, f func(segment) float64) (segment, float64) {
	type vertex struct {
		at    segment
		value float64
	}
	var simplex [7]vertex
	const last = len(simplex) - 1
	// place puts a vertex in its order among the first i+1.
	place := func(i int, v vertex) {
		for ; i > 0 && v.value < simplex[i-1].value; i-- {
			simplex[i] = simplex[i-1]
		}
		simplex[i] = v
	}
	towards := func(from, to segment, share float64) vertex {
		at := segment{from[0].Add(to[0].Sub(from[0]).Scale(share)), from[1].Add(to[1].Sub(from[1]).Scale(share))}
		return vertex{at, f(at)}
	}
	simplex[0] = vertex{start, f(start)}
	for i := range last {
		at := start
		at[i/3] = at[i/3].Add([...]vec{{X: size}, {Y: size}, {Z: size}}[i%3])
		place(i+1, vertex{at, f(at)})
	}
	for range steps {
		var centre segment
		for _, v := range simplex[:last] {
			centre = segment{centre[0].Add(v.at[0].Scale(1 / float64(last))), centre[1].Add(v.at[1].Scale(1 / float64(last)))}
		}
		worst := simplex[last]
		next := towards(centre, worst.at, -1)
		if next.value < simplex[0].value {
			if further := towards(centre, worst.at, -2); further.value < next.value {
				next = further
			}
		} else if next.value >= simplex[last-1].value {
			next = towards(centre, worst.at, 0.5)
		}
		if next.value < worst.value {
			place(last, next)
			continue
		}
		best := simplex[0].at
		for i := 1; i <= last; i++ {
			place(i, towards(best, simplex[i].at, 0.5))
		}
	}
	return simplex[0].at, simplex[0].value
}
