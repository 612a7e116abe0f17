package main

// Fits the default solver's cost model to measured runs.

import (
	"fmt"
	"math"
	"reflect"

	"github.com/precon-go/precon/internal/overksp/cost"
)

// reportFit fits the model to every other system, and reports its errors on the rest.
func reportFit(contests []contest) {
	var halves [2][]contest
	for k, c := range contests {
		halves[k%2] = append(halves[k%2], c)
	}
	fitted := fit(halves[0])
	typicalError := func(m cost.Model, contests []contest) float64 {
		var sizes []float64
		eachError(m, contests, func(e float64) { sizes = append(sizes, math.Abs(e)) })
		return math.Exp(median(append(sizes, 0)))
	}
	fmt.Printf("\nThe median prediction is off by a factor of %.2f on the systems that the fit has not seen, "+
		"and %.2f with the model in use.\n",
		typicalError(fitted, halves[1]), typicalError(cost.Fitted(), halves[1]))
	var losses ratios
	for _, c := range halves[1] {
		_, loss := c.firstChoice(fitted)
		losses.add(c.Name, loss)
	}
	fmt.Printf("There, the time of its first choice over the best has the %v.\n", &losses)
	fmt.Println("\nThe new constants for internal/overksp/cost/model.go:")
	fields := reflect.ValueOf(fitted)
	for k := range fields.NumField() {
		fmt.Printf("%s: %.3g, ", fields.Type().Field(k).Name, fields.Field(k).Float())
	}
	fmt.Println()
}

// fit minimises a robust sum of the errors. It keeps a constant near its present value unless the runs speak against that.
func fit(contests []contest) cost.Model {
	const inertia = 2
	scaled := func(logFactors []float64) cost.Model {
		m := cost.Fitted()
		for k, logFactor := range logFactors {
			field := reflect.ValueOf(&m).Elem().Field(k)
			field.SetFloat(field.Float() * math.Exp(logFactor))
		}
		return m
	}
	loss := func(logFactors []float64) (sum float64) {
		eachError(scaled(logFactors), contests, func(e float64) { sum += math.Hypot(e, 0.3) })
		for _, logFactor := range logFactors {
			sum += inertia * logFactor * logFactor
		}
		return sum
	}
	// Compass search: move one constant at a time while that helps, and then halve the step.
	x := make([]float64, reflect.TypeFor[cost.Model]().NumField())
	for step, least := 0.4, loss(x); step > 0.005; {
		before := least
		for k := range 2 * len(x) {
			move := step * float64(1-k%2*2)
			x[k/2] += move
			if tried := loss(x); tried < least {
				least = tried
			} else {
				x[k/2] -= move
			}
		}
		if least == before {
			step /= 2
		}
	}
	return scaled(x)
}

// eachError visits the logarithm of each predicted figure over the measured one.
func eachError(m cost.Model, contests []contest, visit func(float64)) {
	for _, c := range contests {
		for _, t := range c.Trials {
			const fewest = 5
			e := m.Estimate(&c.Matrix, t.Method)
			if t.Method.Family.IsDirect() {
				// The guess is for meshes, and a factorisation stays in double where single would not pay.
				if t.Converged && c.Matrix.IsMeshLike() && (t.InSingle || !t.Method.Single) {
					visit(math.Log((e.Setup + e.Solve()) / (1e9 * t.total())))
				}
				continue
			}
			if t.Iterations < fewest {
				continue
			}
			visit(math.Log(e.Setup / (1e9 * t.Setup)))
			visit(math.Log(e.Iteration * float64(t.Iterations) / (1e9 * t.Solve)))
			// A run that was stopped shows only that it needs more.
			if excess := math.Log(e.Iterations / float64(t.Iterations)); t.Converged || excess < 0 {
				visit(excess)
			}
		}
	}
}
