package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

// The parts of a fit. Those before partStart make up an iteration.
const (
	partDensity = iota
	partGradient
	partMetric
	partFactor
	partSolves
	partNormals
	partVectors
	partProposal
	partStates
	partStart
	partWarmup
	partDiagnostics
	partResiduals
	partWriting
	partRest
	partCount
)

var partNames = [partCount]string{
	partDensity:     "Model: density alone",
	partGradient:    "Model: with its gradient",
	partMetric:      "Model: with gradient and metric",
	partFactor:      "Factorisation",
	partSolves:      "Triangular solves",
	partNormals:     "Normal draws",
	partVectors:     "Vector updates",
	partProposal:    "Parameter proposal and prior",
	partStates:      "Keeping draws, and state summaries",
	partStart:       "Start-up and reading",
	partWarmup:      "Warm-up",
	partDiagnostics: "Diagnostics",
	partResiduals:   "Residuals",
	partWriting:     "Writing",
	partRest:        "Garbage collection and the rest",
}

// A stack belongs to the part of the first rule that names any of its functions, by the
// start of the name within the module.
var partRules = []struct {
	part      int
	functions []string
}{
	{partWarmup, []string{"framework.warmUp", "samplers/transport.start"}},
	{partResiduals, []string{"internal/infer/filtering."}},
	{partDiagnostics, []string{"diagnostics."}},
	{partWriting, []string{"internal/io/result."}},
	{partStart, []string{"internal/io/series.", "internal/io/table.", "internal/io/config."}},
	{partStates, []string{"framework.(*recorder).", "framework.combine"}},
	{partDensity, []string{"framework.(*Target).LogDensity"}},
	{partGradient, []string{"framework.(*Target).Gradient"}},
	{partMetric, []string{"framework.(*Target).Metric"}},
	{partFactor, []string{"internal/num/banded.(*Factor).Factorize"}},
	{partSolves, []string{"internal/num/banded.(*Factor)."}},
	{partNormals, []string{"internal/num/vec.(*Normals)."}},
	{partVectors, []string{"internal/infer/laplace.", "samplers/transport.(*kernel).movePath"}},
	{partProposal, []string{"samplers/transport.(*kernel).Step"}},
}

func partOf(stack string) int {
	for _, rule := range partRules {
		if slices.ContainsFunc(rule.functions, func(name string) bool { return strings.Contains(stack, module+"/"+name) }) {
			return rule.part
		}
	}
	return partRest
}

var traceRule = regexp.MustCompile(`(?m)^-+\+-+\r?$`)

// addTraces adds the output of pprof -traces to the parts. After a header, that has a time
// and a stack between each two rules.
func addTraces(parts *[partCount]float64, traces string) error {
	for _, trace := range traceRule.Split(traces, -1)[1:] {
		words := strings.Fields(trace)
		if len(words) == 0 {
			continue
		}
		// pprof spells a minute and an hour in its own way.
		spent, err := time.ParseDuration(strings.NewReplacer("mins", "m", "hrs", "h").Replace(words[0]))
		if err != nil {
			return fmt.Errorf("cannot read pprof's traces: %w", err)
		}
		parts[partOf(trace)] += spent.Seconds()
	}
	if parts[partDensity] == 0 {
		return errors.New("the profile never caught the model's density: raise --seconds or --draws")
	}
	return nil
}
