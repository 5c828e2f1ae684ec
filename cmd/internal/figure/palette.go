package figure

import (
	"image"
	"image/color"
)

var (
	linkColour, massColour = colours[0], colours[1]
	inkColour, railColour  = colours[6], colours[7]
	obstacleColour         = colours[4]
	axisColours            = [3]color.RGBA{colours[1], colours[2], colours[5]}
	white                  = color.RGBA{0xff, 0xff, 0xff, 0xff}
)

// mix lays so much of a colour over another.
func mix(over, under color.RGBA, amount float64) color.RGBA {
	part := func(a, b uint8) uint8 { return uint8(float64(b) + amount*(float64(a)-float64(b))) }
	return color.RGBA{part(over.R, under.R), part(over.G, under.G), part(over.B, under.B), 0xff}
}

// blend mixes so much of a colour into white.
func blend(c color.RGBA, amount float64) color.RGBA { return mix(c, white, amount) }

// palette holds the drawing's colours and their antialiased edges.
type palette struct {
	colours color.Palette
	indices map[color.RGBA]uint8
}

// newPalette has the colours of a stick figure, and further ones.
func newPalette(further []color.RGBA) *palette {
	p := &palette{colours: color.Palette{color.White}, indices: map[color.RGBA]uint8{}}
	for _, c := range []color.RGBA{linkColour, massColour, inkColour} {
		for _, amount := range []float64{0.15, 0.35, 0.5, 0.75, 1} {
			p.colours = append(p.colours, blend(c, amount))
		}
	}
	for _, c := range further {
		p.colours = append(p.colours, c)
	}
	return p
}

func (p *palette) quantise(picture *image.RGBA) *image.Paletted {
	frame := image.NewPaletted(picture.Rect, p.colours)
	for i := range frame.Pix {
		c := color.RGBA{picture.Pix[4*i], picture.Pix[4*i+1], picture.Pix[4*i+2], 0xff}
		if c.R&c.G&c.B == 0xff {
			continue // white is index 0
		}
		index, known := p.indices[c]
		if !known {
			index = uint8(p.colours.Index(c))
			p.indices[c] = index
		}
		frame.Pix[i] = index
	}
	return frame
}

// changedPart returns the least rectangle of frame that turns shown into it.
func changedPart(shown, frame *image.Paletted) *image.Paletted {
	if shown == nil {
		return frame
	}
	var changed image.Rectangle
	for i, index := range frame.Pix {
		if x, y := i%frame.Stride, i/frame.Stride; index != shown.Pix[i] {
			changed = changed.Union(image.Rect(x, y, x+1, y+1))
		}
	}
	if changed.Empty() {
		changed = image.Rect(0, 0, 1, 1)
	}
	return frame.SubImage(changed).(*image.Paletted)
}
