package rospath

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestResolveMesh(t *testing.T) {
	dir := t.TempDir()
	for _, file := range []string{"ws/share/both/a.stl", "src/both/a.stl", "src/above/a.stl", "src/bot/a.stl", "src/bot/urdf/beside/a.stl", "src/bot/urdf/r.urdf"} {
		path := filepath.Join(dir, file)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, nil, 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	urdf, link := dir+"/src/bot/urdf/r.urdf", dir+"/ws/r.urdf"
	if err := os.Symlink(urdf, link); err != nil {
		t.Fatal(err)
	}
	t.Setenv("AMENT_PREFIX_PATH", dir+"/none:"+dir+"/ws")
	for _, c := range [][3]string{
		{"package://both/a.stl", urdf, "/ws/share/both/a.stl"},
		{"package://both/a.stl", "", "/ws/share/both/a.stl"},
		{"package://beside/a.stl", urdf, "/src/bot/urdf/beside/a.stl"},
		{"package://bot/a.stl", urdf, "/src/bot/a.stl"},
		{"package://above/a.stl", link, "/src/above/a.stl"},
		{"../a.stl", urdf, "/src/bot/a.stl"},
		{"file://" + dir + "/a.stl", "", "/a.stl"},
	} {
		if got, err := ResolveMesh(c[0], c[1]); err != nil || got != dir+c[2] {
			t.Errorf("%s from %q is %s, %v", c[0], c[1], got, err)
		}
	}
	for _, c := range [][3]string{
		{"package://absent/a.stl", urdf, "beside or above the URDF"},
		{"package://bot", urdf, "has the form"},
		{"model://bot/a.stl", urdf, "only package:// and file://"},
		{"a.stl", "", "not from a file"},
	} {
		if _, err := ResolveMesh(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s from %q gives %v", c[0], c[1], err)
		}
	}
}
