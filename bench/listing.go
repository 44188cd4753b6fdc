package main

import (
	"context"
	"encoding/json"
	"fmt"
)

// A listing is what svfit list says of its models and methods.
type listing struct {
	Models     []listedModel
	Estimators []struct {
		Name    string
		Options []struct{ Name string }
	}
}

type listedModel struct {
	Name                                 string
	Series, States, Samplers, Estimators []string
}

func list(ctx context.Context, binary string, args ...string) (l listing, err error) {
	answer, err := run(ctx, append([]string{binary, "list", "--json"}, args...)...)
	if err != nil {
		return l, err
	}
	if err := json.Unmarshal([]byte(answer.output), &l); err != nil || len(l.Models) == 0 {
		return l, fmt.Errorf("%s list --json gave no model, but %.80q", binary, answer.output)
	}
	return l, nil
}
