package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/plugins"
	"github.com/svfit/svfit/samplers/langevin"
)

// faultyPlugin serves the basic model as $NAME, by default "mine", and a sampler as
// "by-" and that name, unless $NO_SAMPLER is set. It has the fault that $FAULT names, if any.
func faultyPlugin() {
	fault, name := os.Getenv("FAULT"), cmp.Or(os.Getenv("NAME"), "mine")
	switch fault {
	case "print-first":
		fmt.Println("hello")
	case "panic-first":
		panic("out of cheese")
	case "hang-first":
		time.Sleep(time.Hour)
	case "read-input":
		_, _ = io.Copy(io.Discard, os.Stdin)
	}
	model, sampler := sv.Models()[0], langevin.MALA()
	sound := model.Equations
	model.Name, model.Extra, sampler.Name = name, nil, "by-"+name
	model.Equations = func() framework.Equations {
		e := sound()
		if fault == "sign" {
			return wrongSign{e, e.(framework.PathDensity)}
		}
		return faultyEquations{e, fault}
	}
	offer := plugins.Offer{Models: []framework.Model{model}}
	if os.Getenv("NO_SAMPLER") == "" {
		offer.Samplers = []framework.Sampler{sampler}
	}
	plugins.Serve(offer)
}

type faultyEquations struct {
	framework.Equations
	fault string
}

var (
	evaluations atomic.Int64
	announce    = sync.OnceFunc(func() { fmt.Println("under way") })
)

func (e faultyEquations) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	e.Equations.Evaluate(theta, at, out)
	calls := evaluations.Add(1)
	if e.fault == "nan" {
		out.LogDensity[0] = math.NaN()
	}
	for i, y := range at.Series[0] {
		switch {
		case math.IsNaN(y):
		case e.fault == "constant":
			out.LogDensity[i] += math.Log(2*math.Pi) / 2
		case e.fault == "state":
			out.LogDensity[i] += float64(calls) / 1000
		}
	}
	if calls > 200 {
		e.strike()
	}
}

func (e faultyEquations) Draw(theta []float64, at framework.Batch, rng *framework.Rand) {
	e.Equations.Draw(theta, at, rng)
	if e.fault == "simulator" {
		floats.Scale(1.2, at.Series[0])
	}
	e.strike()
}

func (e faultyEquations) strike() {
	switch e.fault {
	case "print":
		announce()
	case "panic":
		panic("out of cheese")
	case "exit":
		os.Exit(7)
	case "crash":
		go func() { panic("out of cheese") }()
		time.Sleep(time.Hour)
	case "hang":
		announce()
		time.Sleep(time.Hour)
	}
}

type wrongSign struct {
	framework.Equations
	framework.PathDensity
}

func (w wrongSign) PathLogDensity(theta, path, gradient []float64, metric *framework.Metric, kind framework.MetricKind) float64 {
	logDensity := w.PathDensity.PathLogDensity(theta, path, gradient, metric, kind)
	for i := range gradient {
		gradient[i] = -gradient[i]
	}
	return logDensity
}
