package sai

// Work returns how many entries of A and of AᵀA the last Setup went through.
func (p *Inverse) Work() int { return p.built.work }
