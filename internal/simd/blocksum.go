package simd

// BlockSum is a sparse row of dense blocks that is being added up. Each block has Width
// columns, and each column is padded to Stride elements, which is Lanes or half as many.
type BlockSum struct {
	Width, Stride int
	// Firsts has the first column of each block, in the order of their arrival, and Val has the
	// blocks. Both need spare capacity for what is added, and for one more; that of Val is zero.
	Firsts []int32
	Val    []float64
	// Place[j] is one more than the place in Firsts of the block whose first column is j, or zero.
	Place []int32
}

// Add adds a block times a node of m, for each of lines, which are the nodes' first rows. A node
// has depth rows with one pattern, of whole blocks. scales has depth padded columns for each line.
func (s *BlockSum) Add(m *Rows, depth int, lines []int32, scales []float64) {
	if active != portable && len(lines) > 0 && len(m.Idx) > 0 {
		count := s.addAsm(m, depth, lines, scales[:len(lines)*depth*s.Stride])
		s.Firsts, s.Val = s.Firsts[:count], s.Val[:count*s.Width*s.Stride]
		return
	}
	size := s.Width * s.Stride
	for l, line := range lines {
		start, length := m.Ptr[line], m.Ptr[line+1]-m.Ptr[line]
		for e := start; e < start+length; e += s.Width {
			first := m.Idx[e]
			if s.Place[first] == 0 {
				s.Firsts, s.Val = append(s.Firsts, first), s.Val[:len(s.Val)+size]
				s.Place[first] = int32(len(s.Firsts))
			}
			block, own := s.Val[int(s.Place[first]-1)*size:][:size], scales[l*depth*s.Stride:]
			for c := range s.Width {
				for quarter := 0; quarter < s.Stride; quarter += 4 {
					addFour((*[4]float64)(block[c*s.Stride+quarter:]), own[quarter:], s.Stride, m.Val[e+c:], length, depth)
				}
			}
		}
	}
}

func addFour(sum *[4]float64, scales []float64, scalesStep int, val []float64, valStep, depth int) {
	a, b, c, d := sum[0], sum[1], sum[2], sum[3]
	for r := range depth {
		s, v := (*[4]float64)(scales[r*scalesStep:]), val[r*valStep]
		a, b, c, d = a+s[0]*v, b+s[1]*v, c+s[2]*v, d+s[3]*v
	}
	*sum = [4]float64{a, b, c, d}
}
