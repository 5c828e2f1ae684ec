package config

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func write(t testing.TB, path, content string) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func file(t testing.TB, content string) Source {
	return File(write(t, filepath.Join(t.TempDir(), "my params.yaml"), content))
}

func mustLoad(t testing.TB, sources ...Source) *Set {
	t.Helper()
	s, err := Load("/ilqr_node", sources...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func requireFault(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v\nwant %s", err, want)
	}
}

// edited returns the reference page's example with pairs of old and new text replaced.
func edited(pairs ...string) string {
	doc := strings.NewReplacer(pairs...).Replace(pageExample)
	if doc == pageExample {
		panic("nothing to replace: " + pairs[0])
	}
	return doc
}

func values(s *Set) map[string]any {
	all := map[string]any{}
	for name := range byName {
		all[name], _ = s.Get(name)
	}
	return all
}

func savedForms() map[string]string {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(pageExample)
	return map[string]string{
		"byte-order mark": "\ufeff" + pageExample,
		"UTF-16":          utf16,
		"UTF-16 unmarked": utf16[2:],
		"CRLF":            edited("\n", "\r\n"),
		"CR":              edited("\n", "\r"),
		"Latin-1 comment": "# L\xe4nge in \xb0\x85\n" + pageExample,
		"no-break spaces": edited("  ", "\u00a0 "),
		"harmless tabs":   edited("    horizon: 2.0\n", "\t\n\t# note\n    horizon:\t2.0\t\n"),
		"document marks":  "%YAML 1.2\n---\n" + pageExample + "...\n---\n",
		"integers":        edited("2.0", "2", "100.0, 100.0", "100, 100.0"),
		"exponent":        edited("1.0e-3", "1e-3", "0.1", ".1", "2.0", "+2."),
		"quotes":          edited("2.0", `"2.0"`, "cartpole", "'CartPole'", "[1.0, 1.0]", `"[1.0, 1.0]"`),
		"tuple":           edited("[1.0, 1.0]", "!!python/tuple\n      - 1.0\n      - 1.0"),
		"tight list":      edited("[1.0, 1.0]", "[1,1]"),
		"single numbers":  edited("[1.0e-3]", "1.0e-3", "[100.0, 100.0]", "100"),
		"dotted":          edited("goal:\n      position", "goal.position"),
		"implied type":    edited("      type: cartpole\n", ""),
		"empty group":     pageExample + "    limits:\n    solver: {}\n    start.velocity: []\n    goal.velocity: null\n",
		"aliases":         "pole: &p {pole_mass: 0.1, cart_mass: 7}\n" + edited("pole_mass: 0.1", "<<: *p", "[1.0, 1.0]", "[&one 1.0, *one]"),
		"other nodes":     "camera:\n  ros__parameters: {fps: 30}\n" + edited("/**", "ilqr_node"),
		"exact name wins": "ilqr_node:\n  ros__parameters: {horizon: 2}\n" + edited("2.0", "5.0"),
		"stock keys":      pageExample + "    qos_overrides: {/parameter_events: {publisher: {depth: 1000, history: keep_last}}}\n",
	}
}

func TestSavedFormsGiveTheSameValues(t *testing.T) {
	want := values(mustLoad(t, file(t, pageExample)))
	if !reflect.DeepEqual(want["cost.effort"], []float64{1e-3}) || want["model.type"] != "cartpole" {
		t.Fatalf("the clean file gives %v", want)
	}
	for name, doc := range savedForms() {
		t.Run(name, func(t *testing.T) {
			if got := values(mustLoad(t, file(t, doc))); !reflect.DeepEqual(got, want) {
				t.Errorf("got %v", got)
			}
		})
	}
}

func TestFaultsNameFileLineAndCause(t *testing.T) {
	for _, c := range []struct{ want, doc string }{
		{"line 8: a tab in the indentation", edited("    horizon", "\thorizon")},
		{"line 13: malformed YAML", edited("    cost:", "   cost:")},
		{"line 15: malformed YAML", edited("100.0]", "100.0")},
		{"line 8: malformed YAML: unknown anchor", edited("2.0", "*h")},
		{"line 8: a key needs a colon and a space", edited("horizon: ", "horizon:")},
		{`line 8: horizon: "2,5" has a comma`, edited("2.0", "2,5")},
		{"line 14: cost.effort: entry 1: 0 is out of range: it must be above 0 and at most 1e+30 (if a comma", edited("1.0e-3", "0,001")},
		{"line 16: cost.final_velocity: has 4 value(s), and needs 2: one for each of slider_to_cart, cart_to_pendulum (if a comma", edited("1.0, 1.0", "1,5, 1,5")},
		{`line 8: horizon: "010" has a leading zero`, edited("2.0", "010")},
		{`line 17: duplicate key "horizon": it is already given on line 8`, pageExample + "    horizon: 3.0\n"},
		{`line 17: duplicate key "model.cart_mass": it is already given on line 5`, pageExample + "    model.cart_mass: 3.0\n"},
		{`line 17: duplicate key "cost"`, pageExample + "    cost: {position: 1}\n"},
		{`line 8: unknown key "horizn"; did you mean "horizon"?`, edited("horizon", "horizn")},
		{`line 7: unknown key "pole_length"; did you mean "model.pole_length"?`, edited("  pole_length", "pole_length")},
		{`line 17: "solver" is a group`, pageExample + "    solver: ddp\n"},
		{`line 2: unknown key "ros_parameters"; did you mean "ros__parameters"?`, edited("ros__", "ros_")},
		{`line 17: "horizon" is outside any section`, pageExample + "  horizon: 3.0\n"},
		{"line 1: ros__parameters must be indented", "ros__parameters: {horizon: 1}"},
		{"line 2: no section for the node /ilqr_node, only for /planner", edited("/**", "planner")},
		{"the file has no ros__parameters section", "# nothing\n"},
		{"line 1: not a parameter file", "<robot/>"},
		{"line 8: horizon: has no value", edited(" 2.0", "")},
		{"line 8: horizon: takes one double, not a list", edited("2.0", "[2.0]")},
		{`line 8: horizon: ".nan" is not a number`, edited("2.0", ".nan")},
		{"line 8: horizon: +Inf is not finite", edited("2.0", ".inf")},
		{"line 8: horizon: 1e+09 is out of range: it must be at least 0.0001 and at most 600", edited("2.0", "1e9")},
		{`line 8: the tag "!minutes" is not supported`, edited("2.0", "!minutes 2")},
		{`line 4: model.type: "pole" is not one of urdf, cartpole`, edited("cartpole", "pole")},
		{`line 17: solver.starts: "1.5" is not a whole number`, pageExample + "    solver.starts: 1.5\n"},
		{`line 17: goal.exact: "maybe" is neither`, pageExample + "    goal.exact: maybe\n"},
		{"line 12: goal.position: a single number is ambiguous", edited("[0.0, 3.141592653589793]", "3.14")},
		{"line 15: cost.final_position: has 1 value(s), and needs 2", edited("100.0, 100.0", "100.0")},
		{"line 14: cost.final_position: is given, so cost.effort must be too", edited("      effort: [1.0e-3]\n", "")},
		{"line 17: limits.position_lower: joint slider_to_cart", pageExample + "    limits: {position_lower: [1, -.inf], position_upper: [-1, .inf]}\n"},
		{"line 17: model.joints: \"\ufffd\" holds a control character or bytes of an unknown encoding", pageExample + "    model.joints: [\xe9]\n"},
		{"line 17: model.urdf: is given, but model.type is cartpole", pageExample + "    model.urdf: a.urdf\n"},
		{"line 17: output.follow_joint_trajectory: that controller needs every joint driven", pageExample + "    output.follow_joint_trajectory: arm/follow\n"},
		{"line 17: output.joint_trajectory_controller: that controller needs every joint driven", pageExample + "    output.joint_trajectory_controller: on\n"},
	} {
		_, err := Load("/ilqr_node", file(t, c.doc))
		requireFault(t, err, "my params.yaml: "+c.want)
	}
}

func TestHugeInputIsRefusedInLittleMemory(t *testing.T) {
	var tags []byte
	for i := range 100_000 {
		tags = fmt.Appendf(tags, "%%TAG !a%d! x\n", i)
	}
	bomb := "a0: &a0 {}\n"
	for i := 1; i < 25; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d {x: *a%d, y: *a%[2]d, z: *a%[2]d}\n", i, i-1)
	}
	for _, c := range []struct{ want, doc string }{
		{"limit of 8 MiB", pageExample + strings.Repeat("#", maxFileBytes)},
		{"more values and comments", strings.Repeat("#\n #\n", 1_000_000)},
		{"no ros__parameters", string(tags) + "---\n"},
		{"more values and comments", "a: [" + strings.Repeat("0,", 3_000_000) + "]"},
		{"aliases expand", bomb},
		{"nest deeper", "a: &a {b: *a}"},
		{"nest deeper", "a: &a {<<: *a}"},
		{"nest deeper", strings.Repeat("{a: ", 100) + strings.Repeat("}", 100)},
		{"max depth", strings.Repeat("[", 100_000)},
	} {
		source := file(t, c.doc)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Load("/ilqr_node", source)
		runtime.ReadMemStats(&after)
		requireFault(t, err, c.want)
		if allocated := (after.TotalAlloc - before.TotalAlloc) >> 20; allocated > 100 {
			t.Errorf("%s: allocated %d MiB", c.want, allocated)
		}
	}
}

func TestNodeKeys(t *testing.T) {
	for _, c := range []struct {
		pattern, node string
		want          bool
	}{
		{"/**", "/n", true}, {"/**", "/a/b/n", true}, {"/*", "/n", true}, {"/*", "/a/n", false},
		{"/**/n", "/n", true}, {"/**/n", "/a/b/n", true}, {"/**/n", "/a/m", false},
		{"/*/n", "/n", false}, {"/*/n", "/a/n", true}, {"/a/**", "/b/n", false},
		{"/n", "/a/n", false}, {"/a/**/c/*", "/a/b/b/c/n", true},
	} {
		if matches(c.pattern, c.node) != c.want {
			t.Errorf("%s on %s: want %v", c.pattern, c.node, c.want)
		}
	}
	s, err := Load("/a/n", file(t, "a:\n  n:\n    ros__parameters: {horizon: 7}\n"), Override("other:horizon:=1"))
	if err != nil || s.Float("horizon") != 7 {
		t.Errorf("a nested namespace: %v", err)
	}
}

func TestCommandLineFindsItsSection(t *testing.T) {
	sections := func(names ...string) Source {
		var doc string
		for i, name := range names {
			doc += fmt.Sprintf("%s: {ros__parameters: {horizon: %d}}\n", name, len(names)-i)
		}
		return file(t, doc)
	}
	for _, names := range [][]string{
		{"anything"}, {"ilqr_tracker", "ilqr_node"}, {"/**", "/robot/ilqr_node"}, {"/robot/ilqr_node", "ilqr_node"},
		{"camera", "/**"}, {"camera", "/*/ilqr_node"}, {"camera", "/**/ilqr_node"},
	} {
		if s, err := LoadForCommandLine(sections(names...)); err != nil || s.Float("horizon") != 1 {
			t.Errorf("%v: the last section should apply (%v)", names, err)
		}
	}
	_, err := LoadForCommandLine(sections("/a/ilqr_node", "/b/ilqr_node"))
	requireFault(t, err, "several planning nodes")
	_, err = LoadForCommandLine(sections("a", "b"))
	requireFault(t, err, "no section for the node /ilqr_node, only for /a, /b")
}
