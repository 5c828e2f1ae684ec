package enclose

import (
	"math"
	"slices"

	"ctilqr/internal/base/mesh"
)

// plane bounds the half-space of the points whose height is not above zero.
type plane struct {
	normal vec
	offset float64
}

func (p plane) height(x vec) float64 { return p.normal.Dot(x) - p.offset }

func (p plane) flipped() plane { return plane{p.normal.Scale(-1), -p.offset} }

// keep appends to dst the points in the half-space.
func (p plane) keep(dst, points []vec) []vec {
	for _, x := range points {
		if p.height(x) <= 0 {
			dst = append(dst, x)
		}
	}
	return dst
}

// clip appends to dst the corners of a convex polygon's part in the half-space.
func (p plane) clip(dst, polygon []vec) []vec {
	if len(polygon) == 0 {
		return dst
	}
	a := polygon[len(polygon)-1]
	ha := p.height(a)
	for _, b := range polygon {
		hb := p.height(b)
		if (ha <= 0) != (hb <= 0) {
			dst = append(dst, a.Add(b.Sub(a).Scale(ha/(ha-hb))))
		}
		if hb <= 0 {
			dst = append(dst, b)
		}
		a, ha = b, hb
	}
	return dst
}

// cell is the intersection of half-spaces.
type cell []plane

// clip appends to dst the corners of each triangle's part in c.
func (c cell) clip(dst []vec, triangles []mesh.Triangle) []vec {
	var polygon, next []vec
	for i := range triangles {
		polygon = append(polygon[:0], triangles[i][:]...)
		for _, p := range c {
			polygon, next = p.clip(next[:0], polygon), polygon
		}
		dst = append(dst, polygon...)
	}
	return dst
}

// corners returns the points of c where three of its planes meet.
func (c cell) corners() (corners []vec) {
	for i, p := range c {
		for j, q := range c[:i] {
			for _, r := range c[:j] {
				qr, rp, pq := q.normal.Cross(r.normal), r.normal.Cross(p.normal), p.normal.Cross(q.normal)
				volume := p.normal.Dot(qr)
				if math.Abs(volume) < 1e-12 {
					continue
				}
				x := qr.Scale(p.offset).Add(rp.Scale(q.offset)).Add(pq.Scale(r.offset)).Scale(1 / volume)
				beyond := func(s plane) bool { return s != p && s != q && s != r && s.height(x) > 1e-9*(1+x.Norm()) }
				if !slices.ContainsFunc(c, beyond) {
					corners = append(corners, x)
				}
			}
		}
	}
	return corners
}
