package svfit

import (
	"context"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/news"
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

	view *news.News
}

// News gives a fit's news impact curve, as forecast.NewsImpact does. Of the config it uses
// the plugins. A model that it cannot serve is an ErrInput.
func News(ctx context.Context, c *Config, o NewsOptions) (*NewsResult, error) {
	n, err := news.Run(ctx, &c.settings, library(o.Registry, o.Plugins), savedOf(o.From), forecast.NewsOptions{Returns: o.Returns})
	if err != nil {
		return nil, err
	}
	return &NewsResult{Curves: n.Curves, Warnings: n.From.Warnings, view: n}, nil
}

// MarshalJSON returns what svfit news --json prints. Later releases may add members, but
// change or drop none.
func (n *NewsResult) MarshalJSON() ([]byte, error) { return n.view.MarshalJSON() }

// String returns what svfit news prints, without the warnings. It is for people: the
// layout may change.
func (n *NewsResult) String() string { return n.view.String() }
