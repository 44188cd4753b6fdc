package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// protocolDraws is the length of each side's chain.
const protocolDraws = 20000

// A fit is a command of svfit that writes a folder. Any but svfit fit needs --json.
type fit struct {
	build
	label string
	args  []string
	cores string // as taskset takes them; "" for all
	// read, if set, adds more figures from the folder.
	read func(folder string, f figures)
}

// fitOf returns svfit fit on one core, with no report and all else at its default.
func (b *bench) fitOf(by build, c fitCase, args ...string) fit {
	args = slices.Concat([]string{"fit"}, c.args(), []string{"--set", "output.report=false"}, args)
	return fit{build: by, label: fmt.Sprintf("%s, `%s`, by %s", c.series, c.model, by.name), args: args, cores: b.core}
}

// oneChain returns the fit by which speed is measured.
func (b *bench) oneChain(by build, c fitCase, draws int, args ...string) fit {
	b.note("svfit: the whole process, for one chain after the default warm-up, with `output.report=false`.")
	return b.fitOf(by, c, append(args, "--set", "sampler.chains=1", "--set", fmt.Sprint("sampler.draws=", draws))...)
}

// timeFit times the whole process, from its start to its written folder.
func (b *bench) timeFit(job fit) entrant {
	return func(seed int) figures {
		folder := filepath.Join(b.scratch, "result")
		line := slices.Concat(job.args, []string{"--seed", strconv.Itoa(seed), "--out", folder})
		for _, setting := range b.settings {
			line = append(line, "--set", setting)
		}
		b.ok(os.RemoveAll(folder))
		p := b.run(job.label, job.build, job.cores, line...)
		f := figures{seconds: p.seconds, processorSeconds: p.processorSeconds, megabytes: p.megabytes}
		if job.args[0] == "fit" {
			b.ok(f.addFit(folder))
		} else {
			b.ok(f.addJSON(p.output))
		}
		if job.read != nil {
			job.read(folder, f)
		}
		if f[unconverged] > 0 {
			b.note("**Not converged** in some run: %s.", job.label)
		}
		return f
	}
}

// addJSON adds the numbers among an object's members. A time that was measured from outside stands.
func (f figures) addJSON(object string) error {
	var members map[string]any
	if err := json.Unmarshal([]byte(object), &members); err != nil {
		return fmt.Errorf("wanted a JSON object, but got %.200q", object)
	}
	for name, member := range members {
		if value, ok := member.(float64); ok {
			f[name] = cmp.Or(f[name], value)
		}
	}
	return nil
}

// A posterior holds the parameters of a summary.json, or of a reference run.
type posterior map[string]struct {
	Fixed bool
	ESS   float64 `json:"ess_bulk"`
}

// smallestESS is NaN if a parameter that was sampled has none, as when its chain never moved.
func (p posterior) smallestESS() float64 {
	smallest := math.Inf(1)
	for _, parameter := range p {
		if !parameter.Fixed {
			smallest = min(smallest, parameter.ESS)
		}
	}
	if smallest == 0 || math.IsInf(smallest, 1) {
		return math.NaN()
	}
	return smallest
}

var samplingLine = regexp.MustCompile(`(?m)^#\s+([0-9.]+) seconds \(Sampling\)`)

func firstChain(folder string) string { return filepath.Join(folder, "draws", "chain_1.csv") }

// addFit adds a fit's size and speed, and each parameter's ESS under its name.
func (f figures) addFit(folder string) error {
	var summary struct {
		N          float64
		Converged  bool
		Parameters posterior
	}
	if err := readJSON(filepath.Join(folder, "summary.json"), &summary); err != nil {
		return err
	}
	if f[observations] = summary.N; !summary.Converged {
		f[unconverged] = 1
	}
	for name, parameter := range summary.Parameters {
		if parameter.ESS > 0 {
			f[name] = parameter.ESS
		}
	}
	chain, _ := os.ReadFile(firstChain(folder)) // an estimator writes none
	if match := samplingLine.FindSubmatch(chain); match != nil {
		f[samplingSeconds], _ = strconv.ParseFloat(string(match[1]), 64)
	}
	f.setSpeed(summary.Parameters.smallestESS(), strings.Count(withoutComments(chain), "\n")-1)
	return nil
}
