package urdf

import (
	"errors"
	"slices"

	"ctilqr/internal/base/text"
)

// world is the link that a description may use without declaring it.
const world = "world"

// connect sets each joint's Parent and Child, and returns the root link and the joints in depth-first order.
func connect(links []*Link, joints []*Joint) (*Link, []*Joint, error) {
	byName := map[string]*Link{}
	var names []string
	for _, l := range links {
		if first := byName[l.Name]; first != nil {
			return nil, nil, At(l.Line, "link %s is already declared on line %d", text.Quote(l.Name), first.Line)
		}
		byName[l.Name] = l
		names = append(names, l.Name)
	}
	if byName[world] == nil {
		byName[world] = &Link{Name: world}
		links = append(links, byName[world])
	}

	declared := map[string]*Joint{}
	above, below := map[string]*Joint{}, map[string][]*Joint{}
	for _, j := range joints {
		if first := declared[j.Name]; first != nil {
			return nil, nil, j.Errorf("is already declared on line %d", first.Line)
		}
		declared[j.Name] = j
		for _, name := range []string{j.parentName, j.childName} {
			if byName[name] == nil {
				return nil, nil, j.Errorf("names the link %s, which is not declared%s", text.Quote(name), text.Suggest(name, names))
			}
		}
		if other := above[j.childName]; other != nil {
			return nil, nil, j.Errorf("closes a kinematic loop: link %s already hangs on joint %s, and only trees are supported",
				text.Quote(j.childName), text.Quote(other.Name))
		}
		j.Child, above[j.childName] = byName[j.childName], j
		below[j.parentName] = append(below[j.parentName], j)
	}

	var roots []string
	for _, l := range links {
		// A loose link without mass changes nothing.
		if above[l.Name] == nil && (len(below[l.Name]) > 0 || l.Mass > 0) {
			roots = append(roots, l.Name)
		}
	}
	if len(roots) > 1 {
		return nil, nil, errors.New("the links do not form one tree: no joint carries " + text.List(roots))
	}

	var ordered []*Joint
	var visit func(link string)
	visit = func(link string) {
		for _, j := range below[link] {
			j.Parent = above[link]
			ordered = append(ordered, j)
			delete(declared, j.Name)
			visit(j.childName)
		}
	}
	root := links[0]
	if len(roots) > 0 {
		root = byName[roots[0]]
		visit(root.Name)
	}
	if i := slices.IndexFunc(joints, func(j *Joint) bool { return declared[j.Name] != nil }); i >= 0 {
		return nil, nil, joints[i].Errorf("is in or behind a kinematic loop, and only trees are supported")
	}
	return root, ordered, nil
}
