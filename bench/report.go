package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
)

func header(columns ...string) {
	fmt.Printf("\n| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
}

// row prints a table row from a format whose cells are separated by tabs.
func row(format string, args ...any) {
	fmt.Printf("| %s |\n", strings.ReplaceAll(fmt.Sprintf(format, args...), "\t", " | "))
}

// ratios collects one ratio for each matrix.
type ratios struct {
	names  []string
	values []float64
}

func (r *ratios) add(name string, value float64) {
	r.names, r.values = append(r.names, name), append(r.values, value)
}

func (r *ratios) String() string {
	if len(r.values) == 0 {
		return "no matrix"
	}
	least, most := slices.Min(r.values), slices.Max(r.values)
	return fmt.Sprintf("geometric mean %.2f over %d matrices, from %.2f (%s) to %.2f (%s)", geometricMean(r.values), len(r.values),
		least, r.names[slices.Index(r.values, least)], most, r.names[slices.Index(r.values, most)])
}

// headline is how many times faster precon is on one and on two cores.
type headline struct {
	label string
	ratio [2]float64
}

func (b *bench) record(label string, width int, ratio float64) {
	at := slices.IndexFunc(b.headlines, func(h headline) bool { return h.label == label })
	if at < 0 {
		at, b.headlines = len(b.headlines), append(b.headlines, headline{label: label})
	}
	b.headlines[at].ratio[width-1] = ratio
}

// drawChart draws the headlines as bars on a logarithmic axis around 1.
func drawChart(headlines []headline) []byte {
	const left, top, rowHeight, perDoubling, width = 620.0, 56.0, 34.0, 54.0, 960.0
	x := func(ratio float64) float64 { return left + perDoubling*math.Log2(min(max(ratio, 0.125), 64)) }
	bottom := top + rowHeight*float64(len(headlines))
	var svg bytes.Buffer
	text := func(x, y float64, anchor, s string) {
		fmt.Fprintf(&svg, "<text x=\"%.0f\" y=\"%.0f\" text-anchor=\"%s\">%s</text>\n", x, y, anchor, html.EscapeString(s))
	}
	box := func(x, y, w, h float64, colour string) {
		fmt.Fprintf(&svg, "<rect x=\"%.1f\" y=\"%.0f\" width=\"%.1f\" height=\"%.0f\" fill=\"%s\"/>\n", x, y, w, h, colour)
	}
	fmt.Fprintf(&svg, "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" "+
		"font-family=\"sans-serif\" font-size=\"12\">\n", width, bottom+48)
	box(0, 0, width, bottom+48, "white")
	colours := [2]string{"#0072b2", "#e69f00"}
	for i, legend := range []string{"one thread against one rank", "two threads against two ranks"} {
		box(left-200+230*float64(i), 18, 12, 12, colours[i])
		text(left-182+230*float64(i), 29, "start", legend)
	}
	for ratio := 0.125; ratio <= 32; ratio *= 2 {
		box(x(ratio), top-6, 1, bottom-top+6, "#ddd")
		text(x(ratio), bottom+16, "middle", fmt.Sprint(ratio, "×"))
	}
	text(x(2), bottom+38, "middle", "the peer's time divided by precon's")
	for i, h := range headlines {
		y := top + rowHeight*float64(i)
		text(x(0)-12, y+17, "end", h.label)
		for j, ratio := range h.ratio {
			if ratio > 0 {
				box(min(left, x(ratio)), y+13*float64(j), math.Abs(x(ratio)-left), 12, colours[j])
				text(max(left, x(ratio))+5, y+13*float64(j)+10, "start", fmt.Sprintf("%.2f", ratio))
			}
		}
	}
	box(left, top-6, 1, bottom-top+6, "black")
	svg.WriteString("</svg>\n")
	return svg.Bytes()
}
