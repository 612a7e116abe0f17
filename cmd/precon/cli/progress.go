package cli

import (
	"io"
	"math"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/precon-go/precon/ksp"
)

const (
	// quietStart keeps short runs free of flicker.
	quietStart  = 500 * time.Millisecond
	redrawEvery = 100 * time.Millisecond
	barSteps    = 1000
)

// progress draws a bar for work that takes long, on a terminal only.
type progress struct {
	mu               sync.Mutex
	terminal         io.Writer
	started, updated time.Time
	phase            string
	bar              *progressbar.ProgressBar
	// initial and reached are the first residual and the best fraction so far.
	initial, reached float64
}

func newProgress(w io.Writer) *progress {
	p := new(progress)
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		p.terminal = w
	}
	return p
}

func (p *progress) setup(done, total int) { p.show("set-up", float64(done)/float64(total)) }

// solve shows how many of the digits that are needed have been gained.
func (p *progress) solve(at ksp.Progress) {
	if at.Iteration == 0 {
		p.initial, p.reached = at.Residual, 0
	}
	if fraction := math.Log(p.initial/at.Residual) / math.Log(p.initial/at.Target); fraction > p.reached {
		p.reached = fraction
	}
	p.show("solve ", p.reached)
}

// start begins timing, and shows a spinner whenever work goes on without
// reporting, as a factorisation does, until close.
func (p *progress) start() {
	p.started, p.updated = time.Now(), time.Now()
	if p.terminal == nil {
		return
	}
	go func() {
		for open := true; open; time.Sleep(redrawEvery) {
			p.mu.Lock()
			open = p.terminal != nil
			if open && time.Since(p.updated) > 2*quietStart {
				p.draw("working", -1, 0)
			}
			p.mu.Unlock()
		}
	}()
}

func (p *progress) show(phase string, fraction float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.terminal == nil {
		return
	}
	p.updated = time.Now()
	if p.updated.Sub(p.started) >= quietStart {
		p.draw(phase, barSteps, min(int(barSteps*min(fraction, 1)), barSteps-1))
	}
}

// draw ignores the bar's errors, which only mean that it could not be drawn.
// With -1 steps it is a spinner.
func (p *progress) draw(phase string, steps, done int) {
	if p.bar == nil || phase != p.phase {
		p.erase()
		p.phase, p.bar = phase, progressbar.NewOptions(steps, progressbar.OptionSetWriter(p.terminal),
			progressbar.OptionSetDescription(phase),
			progressbar.OptionThrottle(redrawEvery), progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(steps < 0),
			progressbar.OptionSetSpinnerChangeInterval(0))
	}
	if steps < 0 {
		_ = p.bar.Add(1)
	} else {
		_ = p.bar.Set(done)
	}
}

func (p *progress) erase() {
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}

// close erases the bar for good.
func (p *progress) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
	p.terminal = nil
}

// around returns a writer, safe for concurrent use, whose lines replace the bar.
func (p *progress) around(w io.Writer) io.Writer { return &barlessWriter{p: p, w: w} }

type barlessWriter struct {
	mu sync.Mutex
	p  *progress
	w  io.Writer
}

func (b *barlessWriter) Write(text []byte) (int, error) {
	b.p.close()
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.w.Write(text)
}
