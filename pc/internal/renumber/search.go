package renumber

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
)

// nodePattern returns, from the first row of each node, the nodes that it touches.
func nodePattern(rows sparse.Rows, size int) (ptr []int, idx []int32) {
	if size == 1 {
		return rows.Ptr, rows.Idx
	}
	ptr = make([]int, 1, rows.Len()/size+1)
	idx = make([]int32, 0, len(rows.Idx)/size/size)
	for i := 0; i < rows.Len(); i += size {
		cols, _ := rows.Row(i)
		end := int32(0)
		for _, j := range cols {
			if j >= end {
				node := j / int32(size)
				idx, end = append(idx, node), (node+1)*int32(size)
			}
		}
		ptr = append(ptr, len(idx))
	}
	return ptr, idx
}

// breadthFirst returns each vertex's place in a search that starts at one of least degree.
func breadthFirst(ptr []int, idx []int32) []int32 {
	n := len(ptr) - 1
	queue, seen := mem.Make[int32](n+1), make([]uint8, n)
	start := 0
	for v := range n {
		if degree, least := ptr[v+1]-ptr[v], ptr[start+1]-ptr[start]; degree > 1 && (degree < least || least < 2) {
			start = v
		}
	}
	var neighbours []int32
	for head, tail, unseen := 0, 0, 0; head < n; {
		if head == tail {
			for ; seen[start] != 0; unseen++ {
				start = unseen
			}
			queue[tail], seen[start], tail = int32(start), 1, tail+1
		}
		// Fetching many rows before looking at any lets their cache misses overlap.
		const batch = 64
		var starts, ends [batch]int
		vertices := queue[head:min(tail, head+batch)]
		for k, v := range vertices {
			starts[k], ends[k] = ptr[v], ptr[v+1]
		}
		neighbours = neighbours[:0]
		for k := range vertices {
			neighbours = append(neighbours, idx[starts[k]:ends[k]]...)
		}
		for _, v := range neighbours {
			queue[tail] = v
			tail += int(1 - seen[v])
			seen[v] = 1
		}
		head += len(vertices)
	}
	place := mem.Make[int32](n)
	for k, v := range queue[:n] {
		place[v] = int32(k)
	}
	return place
}
