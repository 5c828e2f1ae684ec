// Package layout_test keeps the tree as docs/architecture.md describes it.
package layout_test

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// layers lists the packages from the top down. A folder stands for those below it too.
var layers = [][]string{
	{"cmd", "test"},
	{"internal/app/node"},
	{"internal/app/ros"},
	{"config"},
	{"internal/app/sim"},
	{"planner"},
	{"planning"},
	{"constraint"},
	{"collision"},
	{"model", "cost"},
	{"solver"},
	{"policy"},
	{"ode"},
	{"internal/base/mesh", "internal/base/rospath", "internal/base/urdf"},
	{"geometry"},
	{"internal/base/joints", "internal/base/linalg", "internal/base/text", "internal/base/version"},
}

func place(pkg string) (layer int, folder string) {
	for layer, folders := range layers {
		for _, folder := range folders {
			if strings.HasPrefix(pkg+"/", "ctilqr/"+folder+"/") {
				return layer, folder
			}
		}
	}
	return -1, ""
}

func TestImportsPointDown(t *testing.T) {
	out, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{len .CgoFiles}} {{join .Imports " "}}`, "ctilqr/...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(out)) {
		fields := strings.Fields(line)
		pkg, imports := fields[0], fields[2:]
		layer, folder := place(pkg)
		if layer < 0 {
			t.Errorf("%s is in no layer", pkg)
		}
		if fields[1] != "0" && pkg != "ctilqr/internal/app/ros/dds" {
			t.Errorf("%s uses cgo", pkg)
		}
		for _, other := range imports {
			below, otherFolder := place(other)
			if below >= 0 && otherFolder != folder && (below <= layer || folder == "internal/app/ros") {
				t.Errorf("%s imports %s", pkg, other)
			}
		}
	}
}

// anchors returns the fragments by which the headings of a page can be linked to.
func anchors(page []byte) (all []string) {
	punctuation := regexp.MustCompile(`[^\w -]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(string(page), -1) {
		all = append(all, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return all
}

func TestDocsLinkToWhatExists(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	link := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	for _, page := range slices.Concat(pages, []string{"../../README.md"}) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range link.FindAllStringSubmatch(string(text), -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(match[1], filepath.Base(page)))
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if linked, _ := os.ReadFile(target); match[2] != "" && !slices.Contains(anchors(linked), match[2]) {
				t.Errorf("%s: %s has no heading %s", page, target, match[2])
			}
		}
	}
}
