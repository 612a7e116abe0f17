package precon_test

import "testing"

func fieldMishaps(*testing.T) []mishap { return nil }
