package svfit

import (
	"context"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/present"
)

// NewsOptions adjusts News. Only From is required.
type NewsOptions struct {
	// From is the fit.
	From Fitted
	// Returns is as in forecast.NewsOptions.
	Returns []float64
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
}

// A NewsResult is a news impact curve. Its fields are for reading.
type NewsResult struct {
	Curves   *forecast.News
	Warnings []Warning

	view present.News
}

// News gives a fit's news impact curve, as forecast.NewsImpact does. Of the config it uses
// the plugins. A model that it cannot serve is an ErrInput.
func News(ctx context.Context, c *Config, o NewsOptions) (*NewsResult, error) {
	from, err := c.depart("news", o.From, o.Registry, o.Plugins)
	if err != nil {
		return nil, err
	}
	origin := from.origin
	options := forecast.NewsOptions{Returns: o.Returns}
	if err := options.Check(origin); err != nil {
		return nil, badInput(err)
	}
	curves, err := forecast.NewsImpact(ctx, origin, options)
	if err != nil {
		return nil, from.failure(err)
	}
	v := present.News{Source: from.source(c), Curves: curves}
	return &NewsResult{Curves: curves, Warnings: v.Warnings, view: v}, nil
}

// MarshalJSON returns what svfit news --json prints. Later releases may add members, but
// change or drop none.
func (n *NewsResult) MarshalJSON() ([]byte, error) { return n.view.MarshalJSON() }

// String returns what svfit news prints, without the warnings. It is for people: the
// layout may change.
func (n *NewsResult) String() string { return n.view.String() }
