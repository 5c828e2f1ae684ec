package model

import (
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ctilqr/geometry"
)

func TestShapesThatCannotBeReadAreNotes(t *testing.T) {
	t.Setenv("AMENT_PREFIX_PATH", "")
	options := usual
	options.Path, options.LinkRadius = filepath.Join(t.TempDir(), "robot.urdf"), 0.07
	for shape, want := range map[string]string{
		`<mesh filename="gone.stl"/>`:                `the mesh "gone.stl" cannot be read: no such file`,
		`<mesh filename="a.dae"/>`:                   `only STL and OBJ meshes are read, and not ".dae"`,
		`<mesh filename="package://nowhere/a.stl"/>`: `package "nowhere" is in no workspace`,
		`<mesh filename="model://a/a.stl"/>`:         `and not "model://"`,
		`<mesh/>`:                                    "filename",
		`<box size="1 2"/>`:                          "size",
		`<box size="1 -2 3"/>`:                       "negative",
		`<sphere radius="0,5"/>`:                     "comma",
		`<sphere radius="1" radius="2"/>`:            "twice",
		`<sphere radius="1e7"/>`:                     "reaches more than",
		`<cylinder radius="1"/>`:                     "length",
		`<cone/>`:                                    "cone",
		``:                                           "0 shapes",
	} {
		shapes := mustURDF(t, inLower("<collision><geometry>"+shape+"</geometry></collision>"), options).Shapes()
		if note := shapes.Notes[len(shapes.Notes)-1]; !strings.Contains(note, want) || !strings.Contains(note, "0.07 m, stand in for lower") {
			t.Errorf("%s gives the notes %q, want %q", shape, shapes.Notes, want)
		}
		if c := shapes.Capsules[2]; len(c) != 1 || c[0].Radius != 0.07 || c[0].A != (vec{}) || c[0].B.Z > -0.3 {
			t.Errorf("%s gives %v, which should reach past the centre of mass", shape, c)
		}
	}
}

func TestStandInsJoinTheJointsAndFramesHaveNone(t *testing.T) {
	doc := appended(`<link name="tcp"/><joint name="tcp" type="fixed"><parent link="lower"/><child link="tcp"/><origin xyz="0 0 -0.7"/></joint>`)
	r := mustURDF(t, []byte(doc), usual)
	rod := func(length float64) []geometry.Capsule { return []geometry.Capsule{{B: vec{Z: -length}, Radius: 0.05}} }
	shapes := r.Shapes()
	if want := [][]geometry.Capsule{nil, rod(1), rod(0.7), nil}; !slices.EqualFunc(shapes.Capsules, want, slices.Equal) || r.HasCollisionShapes() {
		t.Errorf("capsules %v, want %v", shapes.Capsules, want)
	}
	if want := []string{"capsules of model.link_radius, 0.05 m, stand in for upper, lower: there is no <collision>"}; !slices.Equal(shapes.Notes, want) {
		t.Errorf("notes %q", shapes.Notes)
	}
}

func TestAReadableShapeIsKeptBesideAnUnreadableOne(t *testing.T) {
	shapes := mustURDF(t, inLower(spherePart([3]float64{1}, 0.2).xml+"<collision/>"), usual).Shapes()
	if c := shapes.Capsules[2]; len(c) != 2 || c[0] != (geometry.Capsule{A: vec{X: 1}, B: vec{X: 1}, Radius: 0.2}) || c[1].Radius != 0.05 {
		t.Errorf("capsules %v", c)
	}
}

func TestAMeshInMillimetresIsNoted(t *testing.T) {
	path := filepath.Join(t.TempDir(), "part.obj")
	writeOBJ(t, path, [][3]vec{{{}, {X: 300}, {Y: 40}}})
	notes := mustURDF(t, inLower(`<collision><geometry><mesh filename="`+path+`"/></geometry></collision>`), usual).Shapes().Notes
	if !strings.Contains(notes[len(notes)-1], `a mesh of lower reaches more than 20 m`) {
		t.Errorf("notes %q", notes)
	}
}

func TestSRDF(t *testing.T) {
	read := func(rules string) (*Robot, error) {
		return FromURDF([]byte(twoLinks), URDFOptions{SRDF: []byte("<robot>\n" + rules + "</robot>")})
	}
	for rules, want := range map[string]struct {
		exempt map[[2]int]bool
		note   string
	}{
		`<group name="g"><link name="base"/></group><disable_collisions link1="lower" link2="base" reason="Never"/>`: {map[[2]int]bool{{0, 2}: true}, ""},
		`<enable_collisions link1="upper" link2="base"/><disable_default_collisions link="upper"/>`:                  {map[[2]int]bool{{1, 2}: true}, ""},
		`<disable_collisions link1="upper" link2="gripper"/>`:                                                        {nil, "the robot lacks are ignored: gripper"},
		``: {nil, "has no <disable_collisions>"},
	} {
		r, err := read(rules)
		if err != nil {
			t.Fatal(err)
		}
		notes := strings.Join(r.Notes, "\n")
		if !maps.Equal(r.Shapes().Exempt, want.exempt) || !strings.Contains(notes, want.note) || want.note == "" && notes != "" {
			t.Errorf("%s exempts %v, with the notes %q", rules, r.Shapes().Exempt, notes)
		}
	}
	for rules, want := range map[string]string{
		`<disable_collisions link1="uper" link2="lowr"/>`:       `line 2: the robot has no link "uper", nor any other that the SRDF names; did you mean "upper"?`,
		`<disable_collisions link1="upper"/>`:                   "has no link2",
		`<disable_collisions link1="${p}upper" link2="lower"/>`: "xacro robot.srdf",
		`<link name="upper"/>`:                                  "a URDF and not an SRDF",
		`<disable_collisions>`:                                  "malformed XML",
	} {
		_, err := read(rules)
		if e, ok := errors.AsType[*OptionError](err); !ok || e.Field != "SRDF" || !strings.Contains(e.Message, want) {
			t.Errorf("%s gives %v, want %q", rules, err, want)
		}
	}
}
