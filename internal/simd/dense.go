package simd

import "math"

// Dense is a matrix by columns, which are Step apart in Data.
type Dense struct {
	Data       []float64
	Rows, Cols int
	Step       int
}

// Col returns column j.
func (d *Dense) Col(j int) []float64 { return d.Data[j*d.Step:][:d.Rows] }

// Part returns the view of so many rows and columns that starts at (i, j).
func (d *Dense) Part(i, j, rows, cols int) Dense {
	if rows == 0 || cols == 0 {
		return Dense{nil, rows, cols, d.Step}
	}
	return Dense{d.Data[i+j*d.Step:], rows, cols, d.Step}
}

// check panics unless Data holds all of a matrix that is not empty.
func (d *Dense) check() { _ = d.Data[(d.Cols-1)*d.Step+d.Rows-1] }

// Grouped is a factor of a product. Its rows come in groups of Lanes, and the
// element (g·Lanes+i, k) is Data[g·Group+k·Step+i].
type Grouped struct {
	Data        []float64
	Step, Group int
}

// Grouped returns d as a factor.
func (d *Dense) Grouped() Grouped { return Grouped{d.Data, d.Step, Lanes} }

// From returns the rows from i on, which is a multiple of Lanes.
func (g Grouped) From(i int) Grouped { return Grouped{g.Data[i/Lanes*g.Group:], g.Step, g.Group} }

// SubtractStrip sets C = C − A·Bᵀ, or with overwrite −A·Bᵀ. C has 1 to Lanes columns
// and some rows, and A and B have depth > 0 columns. A whole group of B is read, so
// its array needs the capacity for that. No element's value depends on C's shape.
func SubtractStrip(c *Dense, a, b Grouped, depth int, overwrite bool) {
	c.check()
	last := c.Rows - 1
	_, _ = a.Data[last/Lanes*a.Group+(depth-1)*a.Step+last%Lanes], b.Data[:(depth-1)*b.Step+Lanes]
	if active != portable {
		subtractStripAsm(c, a, b, depth, overwrite)
		return
	}
	subtractStripGo(c, a, b, depth, overwrite)
}

func subtractStripGo(c *Dense, a, b Grouped, depth int, overwrite bool) {
	for i := range c.Rows {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		row := a.Data[i/Lanes*a.Group+i%Lanes:]
		for k := range depth {
			v, w := row[k*a.Step], (*[Lanes]float64)(b.Data[k*b.Step:k*b.Step+Lanes])
			s0, s1, s2, s3 = s0-v*w[0], s1-v*w[1], s2-v*w[2], s3-v*w[3]
			s4, s5, s6, s7 = s4-v*w[4], s5-v*w[5], s6-v*w[6], s7-v*w[7]
		}
		sums := [Lanes]float64{s0, s1, s2, s3, s4, s5, s6, s7}
		for j, sum := range sums[:c.Cols] {
			if !overwrite {
				sum += c.Data[i+j*c.Step]
			}
			c.Data[i+j*c.Step] = sum
		}
	}
}

// SubtractColumns sets y = scale·(y − A·x), where A has len(y) rows and cols columns,
// which are aStep apart in a. The elements of x are xStep apart.
func SubtractColumns(y, a []float64, aStep int, x []float64, xStep, cols int, scale float64) {
	if len(y) == 0 {
		return
	}
	if cols == 0 {
		a, x = y, y
	} else {
		_, _ = a[(cols-1)*aStep+len(y)-1], x[(cols-1)*xStep]
	}
	if active != portable {
		subtractColumnsAsm(y, a, aStep, x, xStep, cols, scale)
		return
	}
	for k := range cols {
		factor := x[k*xStep]
		for i, v := range a[k*aStep:][:len(y)] {
			y[i] -= v * factor
		}
	}
	for i := range y {
		y[i] *= scale
	}
}

// Scale multiplies y by a number.
func Scale(y []float64, scale float64) { SubtractColumns(y, nil, 0, nil, 0, 0, scale) }

// SubtractDots sets y = y − Aᵀ·x, where A has len(x) rows and len(y) columns, which are aStep apart in a.
func SubtractDots(y, a []float64, aStep int, x []float64) {
	if len(y) == 0 || len(x) == 0 {
		return
	}
	_ = a[(len(y)-1)*aStep+len(x)-1]
	if active != portable {
		subtractDotsAsm(y, a, aStep, x)
		return
	}
	for j := range y {
		y[j] -= dotGo(x, a[j*aStep:][:len(x)])
	}
}

// Largest returns the largest magnitude in x, passing over NaN.
func Largest(x []float64) (most float64) {
	if active != portable && len(x) > 0 {
		return largestAsm(x)
	}
	for _, v := range x {
		if math.Abs(v) > most {
			most = math.Abs(v)
		}
	}
	return most
}

// AddAt adds x[i] to dst[at[i]−first]. The places must increase.
func AddAt(dst []float64, first int, at []int32, x []float64) {
	if len(at) == 0 {
		return
	}
	_, _, x = dst[int(at[0])-first], dst[int(at[len(at)-1])-first], x[:len(at)]
	if active != portable {
		addAtAsm(dst, first, at, x)
		return
	}
	for i, v := range x {
		dst[int(at[i])-first] += v
	}
}

// Prefetch asks for x to be brought into the cache, where the processor allows that.
func Prefetch(x []float64) {
	if active != portable && len(x) > 0 {
		prefetch(&x[0], len(x))
	}
}
