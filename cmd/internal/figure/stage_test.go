package figure

import (
	"image"
	"image/draw"
	"image/gif"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"ctilqr/geometry"
	"ctilqr/planner"
)

// A ray that is stepped down until it is inside must stop where top says.
func TestRaysMeetSolids(t *testing.T) {
	rng, hits := rand.New(rand.NewPCG(1, 2)), 0
	random := func() vec { return geometry.V(rng.Float64()-0.5, rng.Float64()-0.5, rng.Float64()-0.5) }
	for i := range 400 {
		pose := geometry.RPYFrame(random().Array(), random().Scale(float64(i%5*2)).Array())
		body := solidOf(geometry.NewBox(geometry.At(vec{}), geometry.V(1, 0.6, 1.4)))
		inside := func(p vec) bool { return max(math.Abs(p.X)/0.5, math.Abs(p.Y)/0.3, math.Abs(p.Z)/0.7) <= 1 }
		if i%2 == 0 {
			body = capsule{vec{Z: -0.5}, vec{Z: 0.5}, 0.4}
			inside = func(p vec) bool { return p.Sub(vec{Z: max(-0.5, min(0.5, p.Z))}).Norm() <= 0.4 }
		}
		const step = 1e-4
		p := random().Add(vec{Z: 2.5})
		for p.Z > -2 && !inside(pose.Local(p)) {
			p.Z -= step
		}
		z, normal, hit := body.in(pose).top(p.X, p.Y)
		if hit != (p.Z > -2) {
			t.Fatalf("%v at %v: hit is %v", body.in(pose), p, hit)
		}
		if !hit {
			continue
		}
		hits++
		met := geometry.V(p.X, p.Y, z)
		if math.Abs(z-p.Z) > step || inside(pose.Local(met.Add(normal.Scale(1e-9)))) || !inside(pose.Local(met.Sub(normal.Scale(1e-9)))) ||
			body.in(pose).extent().grown(1e-9).intersection(extent{met, met}).empty() {
			t.Errorf("%v is met at %v, with the normal %v; want %v", body.in(pose), met, normal, p)
		}
	}
	if hits < 100 || hits > 350 {
		t.Errorf("%d of 400 rays hit", hits)
	}
}

func TestAnimationShowsShapesObstaclesAndThePose(t *testing.T) {
	cfg := oneJoint(t)
	cfg.Obstacles = []geometry.Obstacle{
		{Shape: geometry.NewFloor(-0.3)},
		{Shape: geometry.NewSphere(vec{Z: 0.2}, 0.1)},
		{Shape: geometry.NewBox(geometry.At(vec{X: 0.5, Y: -0.1}), geometry.V(0.3, 0, 0.3))}, // in front of the end
		{Shape: geometry.NewSphere(vec{X: 1e5}, 1)},
	}
	// The horizon is no multiple of a frame's time, and there is no sample between its ends.
	run := Run{Config: cfg, Time: []float64{0, 0.07}, Position: [][]float64{{-0.5}, {0.5}}, Pose: &planner.Pose{Link: "a", XYZ: [3]float64{0.3, 0, 0.3}}}
	path := filepath.Join(t.TempDir(), "run.gif")
	if err := SaveAnimation(path, run); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	animation, err := gif.DecodeAll(file)
	if err != nil || len(animation.Image) != 3 {
		t.Fatalf("there are not three frames: %v", err)
	}
	moments, _ := run.moments(true)
	view, screen := newCamera(run, moments), image.NewRGBA(image.Rect(0, 0, frameWidth, frameHeight))
	seen := func(at vec) string {
		at = view.Point(at)
		switch c := screen.RGBAAt(int(at.X), frameHeight-1-int(at.Y)); {
		case c == inkColour:
			return "pose"
		case c.R == c.B && c != white:
			return "floor"
		case c.B > c.R:
			return "link"
		case c.G >= c.R-15 && c != white:
			return "link behind an obstacle"
		case c.R > c.B:
			return "obstacle"
		}
		return "nothing"
	}
	places := []vec{{X: -0.5, Z: 0.03}, {X: 0.04/0.07 - 0.5, Z: 0.03}, {X: 0.5, Z: 0.03}, {Z: 0.2}, {X: 0.3, Z: 0.3}}
	for f, want := range [][]string{
		{"link", "floor", "obstacle", "obstacle", "pose"},
		{"floor", "link", "obstacle", "obstacle", "pose"},
		{"floor", "floor", "link behind an obstacle", "obstacle", "pose"},
	} {
		frame := animation.Image[f]
		draw.Draw(screen, frame.Rect, frame, frame.Rect.Min, draw.Over)
		for i, at := range places {
			if got := seen(at); got != want[i] {
				t.Errorf("frame %d has %s at %v, want %s", f, got, at, want[i])
			}
		}
	}
}
