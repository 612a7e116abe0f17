package simd

func dotGo(x, y []float64) float64 {
	y = y[:len(x)]
	var s0, s1, s2, s3 float64
	i := 0
	for ; i+4 <= len(x); i += 4 {
		s0 += x[i] * y[i]
		s1 += x[i+1] * y[i+1]
		s2 += x[i+2] * y[i+2]
		s3 += x[i+3] * y[i+3]
	}
	for ; i < len(x); i++ {
		s0 += x[i] * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func combineGo(dst []float64, terms []Term, lo, hi int) {
	dst = dst[lo:hi]
	for i, v := range terms[0].Vec[lo:hi] {
		dst[i] = terms[0].Scale * v
	}
	for _, t := range terms[1:] {
		for i, v := range t.Vec[lo:hi] {
			dst[i] += t.Scale * v
		}
	}
}

func mulRowsGo(dst []float64, ptr []int, idx []int32, val, x []float64) {
	for i := range dst {
		values := val[ptr[i]:ptr[i+1]]
		sum := 0.0
		for e, j := range idx[ptr[i]:ptr[i+1]] {
			sum += values[e] * x[j]
		}
		dst[i] = sum
	}
}

func mulBandsGo(dst []float64, ptr []int, start []int32, val, x []float64) {
	for s := range len(dst) / Lanes {
		var sum [Lanes]float64
		for d := ptr[s]; d < ptr[s+1]; d++ {
			v, xs := (*[Lanes]float64)(val[d*Lanes:]), (*[Lanes]float64)(x[start[d]:])
			for i := range sum {
				sum[i] += v[i] * xs[i]
			}
		}
		copy(dst[s*Lanes:], sum[:])
	}
}

func (f *Factor) factorPanelGo(p int) {
	own, w, top := f.panel(p), f.Work, f.first[p]*Lanes
	rhs := (*[Lanes]float64)(f.y[p*Lanes:])
	for r := top; r < (p+1)*Lanes; r++ {
		q, lane := r/Lanes, r%Lanes
		other, row := f.panel(q), (*[Lanes]float64)(w[r*Lanes:])
		s0, s1, s2, s3, s4, s5, s6, s7 := row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7]
		for k := max(top, f.first[q]*Lanes); k < r; k++ {
			c, v := other[k*Lanes+lane], (*[Lanes]float64)(w[k*Lanes:])
			s0, s1, s2, s3 = s0-c*v[0], s1-c*v[1], s2-c*v[2], s3-c*v[3]
			s4, s5, s6, s7 = s4-c*v[4], s5-c*v[5], s6-c*v[6], s7-c*v[7]
		}
		*row = [Lanes]float64{s0, s1, s2, s3, s4, s5, s6, s7}
		from := 0
		if q == p {
			f.invPivot[r], from = 1/row[lane], lane+1
		}
		for j := from; j < Lanes; j++ {
			own[r*Lanes+j] = row[j] * f.invPivot[r]
			rhs[j] -= own[r*Lanes+j] * f.y[r]
		}
	}
}

func (f *Factor) forwardSubstituteGo(z []float64) {
	for p := range len(z) / Lanes {
		own, part := f.panel(p), (*[Lanes]float64)(z[p*Lanes:])
		for r := f.first[p] * Lanes; r < (p+1)*Lanes; r++ {
			row, zr := (*[Lanes]float64)(own[r*Lanes:]), z[r]
			for j := max(0, r+1-p*Lanes); j < Lanes; j++ {
				part[j] -= row[j] * zr
			}
		}
	}
}

func (f *Factor) backSubstituteGo(z []float64) {
	for p := len(z)/Lanes - 1; p >= 0; p-- {
		own, m := f.panel(p), z[p*Lanes:(p+1)*Lanes]
		for r := (p+1)*Lanes - 2; r >= f.first[p]*Lanes; r-- {
			for j := max(0, r+1-p*Lanes); j < Lanes; j++ {
				z[r] -= own[r*Lanes+j] * m[j]
			}
		}
	}
}
