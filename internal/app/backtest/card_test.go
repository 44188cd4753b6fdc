package backtest

import (
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// forecasting returns a model that has a forecast, and a hit, on each of the rows.
func forecasting(rows ...int) Model {
	m := Model{Result: &Result{}}
	for _, row := range rows {
		m.Days = append(m.Days, Day{Row: row, Return: -2, VaR: []float64{1}, PIT: 0.1})
	}
	return m
}

func TestModelsAreJudgedOnTheDaysThatAllForecast(t *testing.T) {
	data := &series.Set{Columns: []series.Column{{Values: make([]float64, 10)}}}
	o := Options{Data: data, Last: 5, Levels: []float64{0.5}}
	c := Card{Options: o, Models: []Model{forecasting(6, 7, 8, 9), forecasting(5, 6, 7, 9)}}
	testenv.Check(t, c.judge())
	for _, m := range c.Models {
		if len(m.Days) != 3 || m.Days[0].Row != 6 || m.Days[2].Row != 9 || m.Checks[0].Hits != 3 {
			t.Errorf("judged on %+v", m.Days)
		}
	}
	if len(c.Warnings) != 1 || !strings.Contains(c.Warnings[0].Message, "leave out 2 days from 6 to 9") {
		t.Errorf("the warnings are %v", c.Warnings)
	}

	c = Card{Options: o, Models: []Model{forecasting(5), forecasting(9)}}
	if err := c.judge(); err == nil {
		t.Error("models with no day in common were judged")
	}
}
