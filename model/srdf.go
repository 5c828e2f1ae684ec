package model

import (
	"fmt"
	"maps"
	"slices"

	"ctilqr/internal/base/text"
	"ctilqr/internal/base/urdf"
)

// maxExempt bounds the pairs that an SRDF's rules on single links amount to.
const maxExempt = 1_000_000

// readSRDF sets s.Exempt.
func (b *builder) readSRDF(s *lazyShapes) error {
	if b.SRDF == nil {
		return nil
	}
	rules, err := urdf.ParseSRDF(b.SRDF)
	if err != nil {
		return &OptionError{"SRDF", err.Error()}
	}
	numbers, unknown := map[string]int{}, map[string]bool{}
	for i, link := range s.links {
		numbers[link.Name] = i
	}
	named, anyKnown := map[string][][]int{}, false // the links of each rule, by its action
	for _, rule := range rules {
		var links []int
		for _, name := range rule.Links {
			if i, known := numbers[name]; known {
				links, anyKnown = append(links, i), true
			} else {
				unknown[name] = true
			}
		}
		if len(links) == len(rule.Links) {
			named[rule.Action] = append(named[rule.Action], links)
		}
	}
	switch {
	case len(rules) == 0:
		b.note("the SRDF has no <disable_collisions>")
	case !anyKnown:
		name := rules[0].Links[0]
		return &OptionError{"SRDF", fmt.Sprintf("line %d: the robot has no link %s, nor any other that the SRDF names%s",
			rules[0].Line, text.Quote(name), text.Suggest(name, slices.Sorted(maps.Keys(numbers))))}
	case len(named[urdf.DisableLink])*len(s.links) > maxExempt:
		return &OptionError{"SRDF", fmt.Sprintf("its <%s> amount to more pairs than the limit of %d", urdf.DisableLink, maxExempt)}
	}
	b.noteOn("the SRDF's rules on links that the robot lacks are ignored: %s", slices.Sorted(maps.Keys(unknown)))
	s.Exempt = exemptPairs(named, len(s.links))
	return nil
}

func exemptPairs(named map[string][][]int, links int) map[[2]int]bool {
	exempt := map[[2]int]bool{}
	pair := func(a, b int) [2]int { return [2]int{min(a, b), max(a, b)} }
	for _, l := range named[urdf.DisableLink] {
		for other := range links {
			exempt[pair(l[0], other)] = true
		}
	}
	for _, l := range named[urdf.EnablePair] {
		delete(exempt, pair(l[0], l[1]))
	}
	for _, l := range named[urdf.DisablePair] {
		exempt[pair(l[0], l[1])] = true
	}
	maps.DeleteFunc(exempt, func(p [2]int, _ bool) bool { return p[0] == p[1] })
	return exempt
}
