package ordering

// degreeQueue keeps one doubly linked list of vertices for each degree.
type degreeQueue struct {
	head, next, previous []int32
	// least is at most the smallest degree in the queue.
	least int32
}

func (q *degreeQueue) reset(vertices, largestDegree int) {
	q.head, q.next, q.previous, q.least = resized(q.head, largestDegree+1), resized(q.next, vertices), resized(q.previous, vertices), 0
	for degree := range q.head {
		q.head[degree] = none
	}
}

func (q *degreeQueue) push(v, degree int32) {
	first := q.head[degree]
	if first != none {
		q.previous[first] = v
	}
	q.head[degree], q.next[v], q.previous[v] = v, first, none
	q.least = min(q.least, degree)
}

func (q *degreeQueue) remove(v, degree int32) {
	before, after := q.previous[v], q.next[v]
	if after != none {
		q.previous[after] = before
	}
	if before != none {
		q.next[before] = after
	} else {
		q.head[degree] = after
	}
}

// popMin removes a vertex of least degree. The queue must not be empty.
func (q *degreeQueue) popMin() int32 {
	for q.head[q.least] == none {
		q.least++
	}
	v := q.head[q.least]
	q.remove(v, q.least)
	return v
}
