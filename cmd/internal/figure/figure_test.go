package figure

import (
	"image"
	"image/color"
	"image/draw"
	"image/gif"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ctilqr/model"
	"ctilqr/planner"
	"ctilqr/policy"
	"ctilqr/solver"
)

func oneJoint(t *testing.T) *planner.Config {
	robot, err := model.FromURDF([]byte(`<robot><link name="a"><inertial><mass value="1"/></inertial></link>
<joint name="a&lt;b" type="prismatic"><parent link="world"/><child link="a"/><limit lower="-1" upper="1" velocity="2" effort="10"/></joint></robot>`), model.URDFOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return &planner.Config{Robot: robot}
}

// Failed plans are plotted too, and may hold anything.
func TestPlotsOfAwkwardValues(t *testing.T) {
	for _, v := range [][2]float64{{0, 0}, {5, 5}, {1, 1 + 1e-15}, {1e-300, 2e-300}, {-1e90, 1e300}, {1e-30, 1e30}, {math.NaN(), math.Inf(1)}} {
		plan := &planner.Plan{
			History: []solver.Iteration{{Cost: v[0], Alpha: v[1]}, {Cost: v[1], Alpha: v[0]}},
			Policy: &policy.Policy{
				Joints: []string{"a<b"}, Actuated: []string{"a<b"}, Time: []float64{0, 1},
				Position: v[:], Velocity: v[:], Effort: v[:], D: v[:], K: slices.Repeat(v[:], 2),
			},
		}
		path := filepath.Join(t.TempDir(), "plan.SVG")
		if err := SavePlan(path, oneJoint(t), plan); err != nil {
			t.Fatal(err)
		}
		want := "a&lt;b"
		if math.IsNaN(v[0]) {
			want = "no motion"
		}
		if svg, err := os.ReadFile(path); err != nil || strings.Contains(string(svg), "NaN") || !strings.Contains(string(svg), want) {
			t.Errorf("values %v: the plot has NaN or no %q, or %v", v, want, err)
		}
	}
}

func TestAnimationShowsThePoleDownAndThenUp(t *testing.T) {
	robot, err := model.NewCartPole(model.CartPole{CartMass: 1, PoleMass: 1, PoleLength: 1})
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "run.gif")
	if err := SaveAnimation(path, Run{Config: &planner.Config{Robot: robot}, Time: []float64{0, 0.04, 0.08}, Position: [][]float64{{-1, 0}, {0, 1}, {1, math.Pi}}}); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	animation, err := gif.DecodeAll(strings.NewReader(string(data)))
	if err != nil {
		t.Fatal(err)
	}
	// The motion spans 2 m each way, which fills the frame's height.
	const metre = frameHeight/2 - frameMargin
	down, up := image.Pt(frameWidth/2-metre, frameHeight/2+metre), image.Pt(frameWidth/2+metre, frameHeight/2-metre)
	screen := image.NewRGBA(image.Rect(0, 0, frameWidth, frameHeight))
	var seen [][2]bool
	for _, frame := range animation.Image {
		draw.Draw(screen, frame.Rect, frame, frame.Rect.Min, draw.Over)
		seen = append(seen, [2]bool{screen.At(down.X, down.Y) == color.Color(massColour), screen.At(up.X, up.Y) == color.Color(massColour)})
	}
	if want := [][2]bool{{true, false}, {false, false}, {false, true}}; !slices.Equal(seen, want) {
		t.Errorf("the mass is at the bottom left and top right in frames %v, want %v", seen, want)
	}
}
