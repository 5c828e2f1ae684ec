package urdf

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"ctilqr/internal/base/text"
)

// element is an XML element.
type element struct {
	name     string
	line     int
	attrs    map[string]string
	children []*element
	text     string // its beginning

	// Of a <link>:
	visual bool  // it has a <visual>
	flaw   error // why some of its <collision> elements are left out
}

// all returns the children of that name.
func (e *element) all(name string) []*element {
	return slices.DeleteFunc(slices.Clone(e.children), func(c *element) bool { return c.name != name })
}

// contains reports whether e or anything in it has the attribute.
func (e *element) contains(attribute string) bool {
	return e.attrs[attribute] != "" || slices.ContainsFunc(e.children, func(c *element) bool { return c.contains(attribute) })
}

func (e *element) equal(other *element) bool {
	return e.name == other.name && maps.Equal(e.attrs, other.attrs) && slices.EqualFunc(e.children, other.children, (*element).equal)
}

// format is a kind of document.
type format struct {
	name string
	kept map[string]map[string]bool // for each element that is read, the children that are read
}

var urdfFormat = format{"a URDF", map[string]map[string]bool{
	"robot":     {"link": true, "joint": true, "transmission": true, "ros2_control": true, "loop_joint": true},
	"link":      {"inertial": true, "collision": true},
	"collision": {"origin": true, "geometry": true},
	"inertial":  {"origin": true, "mass": true, "inertia": true},
	"joint": {
		"origin": true, "parent": true, "child": true, "axis": true, "limit": true, "safety_controller": true, "dynamics": true, "mimic": true,
		"command_interface": true, "limits": true, "mechanicalReduction": true, "mechanical_reduction": true,
	},
	"transmission": {
		"joint": true, "leftJoint": true, "rightJoint": true, "flexJoint": true, "rollJoint": true, "actuator": true, "mechanicalReduction": true,
	},
	"actuator":          {"mechanicalReduction": true, "mechanical_reduction": true},
	"ros2_control":      {"joint": true, "transmission": true},
	"command_interface": {"param": true, "limits": true},
}}

// At returns an error that starts with a line number.
func At(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %s", line, fmt.Sprintf(format, args...))
}

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)`)

// decode returns the document in UTF-8.
func decode(data []byte) string {
	var declared encoding.Encoding
	if m := declaredEncoding.FindSubmatch(data[:min(len(data), 256)]); m != nil {
		// A wide encoding cannot be true of a declaration that was legible as bytes.
		if label := strings.ToLower(string(m[1])); !strings.HasPrefix(label, "utf") {
			declared, _ = htmlindex.Get(label) // nil for an unknown label
		}
	}
	return text.Decode(data, declared)
}

// dropRemarks reduces comments, CDATA and processing instructions to their line
// ends. ROS's parser allows things there that XML does not, such as "--".
func dropRemarks(doc string) string {
	var out strings.Builder
	out.Grow(len(doc))
	for {
		start := strings.IndexByte(doc, '<')
		if start < 0 {
			return out.String() + doc
		}
		out.WriteString(doc[:start])
		doc = doc[start:]
		length := 0
		for _, marks := range [][2]string{{"<!--", "-->"}, {"<![CDATA[", "]]>"}, {"<?", "?>"}} {
			if rest, ok := strings.CutPrefix(doc, marks[0]); ok {
				end := strings.Index(rest, marks[1])
				if end < 0 {
					return out.String() + doc
				}
				length = len(marks[0]) + end + len(marks[1])
			}
		}
		if length == 0 {
			out.WriteByte('<')
			length = 1
		}
		out.WriteString(strings.Repeat("\n", strings.Count(doc[:length], "\n")))
		doc = doc[length:]
	}
}

// treeReader gathers the kept elements of a document.
type treeReader struct {
	format
	root   *element
	prefix string // the root's namespace prefix; elements with another are extensions
	open   []openElement
	count  int
	// What is in <collision> is counted apart, as no fault there may refuse the document.
	collisionCount int
}

type openElement struct {
	tag  xml.Name
	line int
	kept *element // nil inside what is ignored
}

// readTree returns the <robot> element.
func readTree(data []byte, f format) (*element, error) {
	if err := text.CheckSize(len(data), MaxBytes); err != nil {
		return nil, err
	}
	doc := dropRemarks(decode(data))
	source := &budgetReader{Reader: strings.NewReader(doc)}
	decoder := xml.NewDecoder(source)
	decoder.Entity = xml.HTMLEntity
	r := treeReader{format: f}
	for {
		line, _ := decoder.InputPos()
		source.left = maxTokenBytes
		token, err := decoder.RawToken()
		if err == io.EOF {
			return r.finish()
		}
		if e, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return nil, At(line, "malformed XML: %.200s", e.Msg)
		}
		if err != nil {
			return nil, At(line, "%v", err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			err = r.start(t, line)
		case xml.EndElement:
			err = r.end(t, line)
		case xml.CharData:
			r.characters(t)
		}
		if err != nil {
			return nil, err
		}
	}
}

// budgetReader bounds the length of one token, and with it the decoder's memory.
type budgetReader struct {
	*strings.Reader
	left int
}

func (b *budgetReader) ReadByte() (byte, error) {
	if b.left--; b.left < 0 {
		return 0, text.CheckSize(maxTokenBytes+1, maxTokenBytes)
	}
	return b.Reader.ReadByte()
}

func (r *treeReader) start(t xml.StartElement, line int) error {
	name, keep := t.Name.Local, true
	var parent *element
	switch {
	case t.Name.Space == "xacro":
		return At(line, "<xacro:%.80s> is %s", name, unexpandedXacro)
	case len(r.open) >= maxDepth:
		return At(line, "elements nest deeper than the limit of %d", maxDepth)
	case len(r.open) > 0:
		parent = r.open[len(r.open)-1].kept
		keep = parent != nil && (t.Name.Space == r.prefix && r.kept[parent.name][name] || parent.name == "geometry")
	case r.root != nil:
		return At(line, "<%.80s> follows the end of <robot>", name)
	case name != "robot":
		return At(line, "the root element is <%.80s>, and %s's is <robot>", name, r.name)
	}
	r.open = append(r.open, openElement{tag: t.Name, line: line})
	if !keep {
		if parent != nil && name == "visual" {
			parent.visual = true
		}
		return nil
	}
	link, count := r.collidingLink(), &r.count
	if link != nil {
		count = &r.collisionCount
	}
	e, err := newElement(t, line)
	if *count += 1 + len(t.Attr); err == nil && *count > maxItems {
		err = At(line, "more elements and attributes than the limit of %d", maxItems)
	}
	switch {
	case err != nil && link != nil:
		link.flaw = cmp.Or(link.flaw, err)
		return nil
	case err != nil:
		return err
	case parent == nil:
		r.root, r.prefix = e, t.Name.Space
	default:
		parent.children = append(parent.children, e)
	}
	r.open[len(r.open)-1].kept = e
	return nil
}

// collidingLink returns the <link> whose <collision> is open, or nil.
func (r *treeReader) collidingLink() *element {
	if len(r.open) > 2 && r.open[2].tag.Local == "collision" {
		return r.open[1].kept
	}
	return nil
}

func newElement(t xml.StartElement, line int) (*element, error) {
	name := t.Name.Local
	e := &element{name: name, line: line, attrs: map[string]string{}}
	for _, a := range t.Attr {
		if a.Name.Space != "" && (name != "limit" || a.Name.Space == "xmlns") {
			continue
		}
		if a.Name.Space != "" { // such as drake:acceleration
			a.Name.Local = a.Name.Space + ":" + a.Name.Local
		}
		if _, twice := e.attrs[a.Name.Local]; twice {
			return nil, At(line, "<%.80s> has the attribute %s twice", name, text.Quote(a.Name.Local))
		}
		e.attrs[a.Name.Local] = strings.TrimSpace(a.Value)
	}
	return e, nil
}

func (r *treeReader) characters(data []byte) {
	if n := len(r.open); n > 0 && r.open[n-1].kept != nil {
		e, data := r.open[n-1].kept, bytes.TrimSpace(data)
		e.text += string(data[:min(len(data), maxTextBytes-len(e.text))])
	}
}

func (r *treeReader) end(t xml.EndElement, line int) error {
	if len(r.open) == 0 {
		return At(line, "malformed XML: </%.80s> closes nothing", t.Name.Local)
	}
	last := r.open[len(r.open)-1]
	if last.tag != t.Name {
		return At(line, "malformed XML: </%.80s> closes <%.80s> of line %d", t.Name.Local, last.tag.Local, last.line)
	}
	r.open = r.open[:len(r.open)-1]
	return nil
}

func (r *treeReader) finish() (*element, error) {
	if n := len(r.open); n > 0 {
		return nil, At(r.open[n-1].line, "malformed XML: the document ends before <%.80s> is closed", r.open[n-1].tag.Local)
	}
	if r.root == nil {
		return nil, fmt.Errorf("not %s: there is no <robot> element", r.name)
	}
	return r.root, nil
}
