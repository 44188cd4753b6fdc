package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
	"github.com/svfit/svfit/plugins"
)

func listCommand() *cobra.Command {
	var f flags
	command := &cobra.Command{
		Use:     "list [CONFIG]",
		Short:   "List the models with their parameters and priors, the methods, and which combine",
		Example: "  svfit list\n  svfit list --model sv-t --json",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 1 || len(args) == 1 && !strings.EqualFold(filepath.Ext(args[0]), ".toml") {
				return fmt.Errorf("list takes no argument but a .toml config, for its plugins, and was given %q", args)
			}
			return nil
		},
		RunE: f.withPlugins(func(command *cobra.Command, _ *svfit.Config, plugins *svfit.Plugins) error {
			registry, err := svfit.NewRegistry()
			if err != nil {
				return err
			}
			if err := plugins.Register(registry); err != nil {
				return err
			}
			l := listing{registry, plugins, registry.Models()}
			if command.Flags().Changed("model") {
				m, err := registry.Model(f.model)
				if err != nil {
					return badUsage(err)
				}
				l.models = []framework.Model{m}
			}
			return f.show(command, l)
		}),
	}
	f.add(command, "model", "set", "plugin", "json")
	command.Flag("model").Usage = "list only the model of this `NAME`"
	return command
}

// A listing shows some of a registry's models, and all of its methods.
type listing struct {
	registry *framework.Registry
	plugins  *svfit.Plugins
	models   []framework.Model
}

func (l listing) String() string {
	var text strings.Builder
	// The models of a family share their options, which are shown once.
	options := map[string]string{}
	for i, m := range l.models {
		fmt.Fprintf(&text, "Model %s: %s", m.Name, m.Summary)
		if m.Method != "" {
			fmt.Fprintf(&text, " (default method %s)", m.Method)
		}
		text.WriteString("\n" + sourceText(l.plugins.OfModel(m.Name)))
		text.WriteString(parametersText(m, l.models[:i]))
		table := optionsText(m.Options)
		if first, shown := options[table]; shown && table != "" {
			table = "  options as for " + first + "\n"
		} else {
			options[table] = m.Name
		}
		text.WriteString(table + "\n")
	}
	for _, s := range l.registry.Samplers() {
		fmt.Fprintf(&text, "Sampler %s: %s\n%s%s\n", s.Name, s.Summary, sourceText(l.plugins.OfSampler(s.Name)), optionsText(s.Options))
	}
	for _, e := range l.registry.Estimators() {
		fmt.Fprintf(&text, "Estimator %s: %s\n%s%s\n", e.Name, e.Summary, sourceText(l.plugins.OfEstimator(e.Name)), optionsText(e.Options))
	}
	return text.String() + "Which combine:\n" + l.matrix(samplerNames(l.registry), l.registry.SamplersFor) +
		"\n" + l.matrix(estimatorNames(l.registry), l.registry.EstimatorsFor)
}

// parametersText shows only what a model adds to the largest earlier one that it extends.
func parametersText(m framework.Model, earlier []framework.Model) string {
	rows, shared := [][]string{{"  parameter", "support", "default prior"}}, 0
	heading := ""
	for _, base := range earlier {
		if k := len(base.Parameters); shared < k && k < len(m.Parameters) && slices.Equal(base.Parameters, m.Parameters[:k]) {
			rows, shared, heading = nil, k, "  the parameters of "+base.Name+", and\n"
		}
	}
	for _, p := range m.Parameters[shared:] {
		rows = append(rows, []string{"  " + p.Name, p.Support.String(), p.Prior, p.Summary})
	}
	return heading + align.Table("llll", rows)
}

func optionsText(options []framework.Option) string {
	if len(options) == 0 {
		return ""
	}
	rows := [][]string{{"  option", "default"}}
	for _, o := range options {
		rows = append(rows, []string{"  " + o.Name, fmt.Sprint(o.Default), o.Summary})
	}
	return align.Table("lll", rows)
}

func (l listing) matrix(methods []string, workingFor func(framework.Model) []string) string {
	rows := [][]string{append([]string{"  model"}, methods...)}
	for _, m := range l.models {
		row, working := []string{"  " + m.Name}, workingFor(m)
		for _, name := range methods {
			mark := "-"
			if slices.Contains(working, name) {
				mark = "yes"
			}
			row = append(row, mark)
		}
		rows = append(rows, row)
	}
	return align.Table(strings.Repeat("l", len(rows[0])), rows)
}

func (l listing) MarshalJSON() ([]byte, error) {
	return ordered.Object{}.
		With("models", lists.Of(l.models, l.modelJSON)).
		With("samplers", lists.Of(l.registry.Samplers(), func(s framework.Sampler) ordered.Object {
			return methodJSON(s.Name, s.Summary, s.Options, l.plugins.OfSampler(s.Name))
		})).
		With("estimators", lists.Of(l.registry.Estimators(), func(e framework.Estimator) ordered.Object {
			return methodJSON(e.Name, e.Summary, e.Options, l.plugins.OfEstimator(e.Name))
		})).
		MarshalJSON()
}

func (l listing) modelJSON(m framework.Model) ordered.Object {
	parameter := func(p framework.Parameter) ordered.Object {
		return described(p.Name, p.Summary).With("lower", p.Support.Lower).With("upper", p.Support.Upper).With("prior", p.Prior)
	}
	form, _ := m.StateSpace()
	return described(m.Name, m.Summary).
		With("parameters", lists.Of(m.Parameters, parameter)).
		With("options", lists.Of(m.Options, optionJSON)).
		With("series", m.Series).
		With("covariates", append([]string{}, m.Covariates...)).
		With("states", append([]string{}, form.States...)).
		With("outputs", lists.Of(form.Outputs, func(o framework.Output) string { return o.Name })).
		With("samplers", append([]string{}, l.registry.SamplersFor(m)...)).
		With("estimators", append([]string{}, l.registry.EstimatorsFor(m)...)).
		With("default_method", ordered.OrNull(m.Method)).
		With("plugin", sourceJSON(l.plugins.OfModel(m.Name)))
}

func methodJSON(name, summary string, options []framework.Option, source *plugins.Plugin) ordered.Object {
	return described(name, summary).With("options", lists.Of(options, optionJSON)).With("plugin", sourceJSON(source))
}

func optionJSON(o framework.Option) ordered.Object {
	return described(o.Name, o.Summary).With("default", o.Default).With("choices", o.Choices)
}

func sourceText(p *plugins.Plugin) string {
	if p == nil {
		return ""
	}
	return "  from plugin " + p.Path() + "\n"
}

func sourceJSON(p *plugins.Plugin) any {
	if p == nil {
		return nil
	}
	return ordered.Object{}.With("path", p.Path()).With("sha256", p.SHA256())
}

func described(name, summary string) ordered.Object {
	return ordered.Object{}.With("name", name).With("summary", summary)
}
