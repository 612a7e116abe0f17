package precon_test

import "testing"

func callMishaps(*testing.T) []mishap { return nil }
