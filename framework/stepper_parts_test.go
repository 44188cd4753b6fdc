package framework_test

import (
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/sv"
)

func TestAStepperCanBorrowTheColumnsOfAnother(t *testing.T) {
	m := sv.New(sv.Spec{Name: "lagged", Mean: sv.Mean{
		Covariates: []string{"previous"}, Lags: []framework.Lag{{Covariate: "previous", Of: "return", Absent: 7}},
		Value: func(_ []float64, _ float64, x []float64) float64 { return x[0] },
	}})
	owner, borrower := framework.NewStepper(m, 1), framework.NewStepper(m, 0)
	owner.Start(m.Equations(), []float64{0, 0.9, 0.2})
	borrower.At, borrower.Next = owner.At, owner.Next
	for date, want := range []float64{7, 1, 2} {
		borrower.Move(nil)
		if got := owner.At.Covariates[0][0]; got != want {
			t.Errorf("the lag on date %d is %v, want %v", date+1, got, want)
		}
		owner.At.Series[0][0] = float64(date + 1)
	}
}
