package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestEveryCommandHasHelpWithAnExampleThatParses(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(command *cobra.Command) {
		path := command.CommandPath()
		var help strings.Builder
		command.SetOut(&help)
		testenv.Check(t, command.Help())
		if command.Short == "" || !strings.Contains(help.String(), "Examples:\n"+command.Example) {
			t.Errorf("%s lacks a summary or an example:\n%s", path, &help)
		}
		if strings.Contains(help.String(), "(default )") || strings.Contains(help.String(), "(default [])") {
			t.Errorf("%s shows an empty default:\n%s", path, &help)
		}
		shown := false
		for line := range strings.Lines(strings.ReplaceAll(command.Example, "\\\n", "")) {
			if args, ok := svfitArguments(line); ok {
				shown = strings.HasPrefix(parseExample(t, args), path) || shown
			}
		}
		if !shown {
			t.Errorf("no example of %s runs it", path)
		}
		for _, child := range command.Commands() {
			visit(child)
		}
	}
	visit(rootCommand())
}

var shellWord = regexp.MustCompile(`(?:'[^']*'|[^\s'()|>])+|[)|>]`)

// svfitArguments returns what a shell would pass to svfit, if the line calls it.
func svfitArguments(line string) (args []string, ok bool) {
	words := shellWord.FindAllString(line, -1)
	start := slices.Index(words, "svfit")
	for _, word := range words[start+1:] {
		if word == ")" || word == "|" || word == ">" {
			break
		}
		args = append(args, strings.ReplaceAll(word, "'", ""))
	}
	return args, start >= 0
}

// parseExample checks flags and arguments as a run would, and returns the command's path.
func parseExample(t *testing.T, args []string) string {
	command, rest, err := rootCommand().Find(args) // a fresh tree, since parsing sets the flags
	if err == nil {
		err = command.ParseFlags(rest)
	}
	if err == nil {
		err = command.ValidateArgs(command.Flags().Args())
	}
	if err != nil {
		t.Errorf("svfit %s: %v", strings.Join(args, " "), err)
	}
	return command.CommandPath()
}
