package series

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"
)

// A layout is how a provider writes a series. In a row {d} is the date, {u} the same in
// seconds, {x} the series, {o} a price that is not the series, and {v} a volume.
type layout struct {
	above, row, below string
	// gap, if any, is written on two days that have no price.
	gap, dates, column string
	// traits has any of: reversed, returns, hourly, monthly, comma (as the decimal mark), thousands, crlf, utf16, workbook.
	traits, warning string
}

const (
	investing = "\ufeff" + `"Date","Price","Open","High","Low","Vol.","Change %"` + "\n"
	factors   = "Made for a test, from no database.\nThe rate is simple, daily, and invented.\n\n,Mkt-RF,SMB,RF\n"
)

var layouts = map[string]layout{
	"Bank of Canada": {above: "\ufeff\"TERMS\"\n\"None\"\n\n\"SERIES\"\n\"id\",\"label\",\"description\"\n\"FXA\",\"A/CAD\",\"A rate\"\n\"FXB\",\"B/CAD\",\"Another\"\n\n\"OBSERVATIONS\"\n\"date\",\"FXA\",\"FXB\"\n",
		row: `"{d}","{o}","{x}"`, below: "\n\n", column: "FXB"},
	"Bundesbank": {above: "\ufeff\"\";BB.X;BB.X_FLAGS\n\"\";Kurs / 1 EUR = ... X;\nDezimalstellen;2;\nEinheit;X;\nKommentar;Für einen Test, täglich.;\nStand vom;01.06.2021 16:00:00 Uhr;\n2020-12-31;.;Kein Wert vorhanden\n",
		row: "{d};{x};", gap: "{d};.;Kein Wert vorhanden", traits: "comma"},
	"CoinMarketCap": {above: "\ufefftimeOpen;timeClose;timeHigh;name;open;close;volume;timestamp\n", traits: "reversed",
		row: `"{d}T00:00:00.000Z";"{d}T23:59:59.999Z";"{d}T11:30:00.000Z";"77";{o};{x};{v};"{d}T23:59:59.999Z"`},
	"CryptoDataDownload": {above: "https://example.com\nunix,date,symbol,open,close,Volume X,tradecount\n", traits: "reversed",
		row: "{u}000,{d} 00:00:00,X/Y,{o},{x}000000,{v},{v}\n{u}.0,{d},X/Y,{o}1,{x},{v},NULL"},
	"ECB":                      {above: "Date,JPY,USD,CYP,\n", row: "{d},{o},{x},N/A,", column: "USD", traits: "reversed"},
	"FRED, older":              {above: "DATE,DEXABC\n", row: "{d},{x}", gap: "{d},."},
	"FRED, newer":              {above: "observation_date,INDEX\n", row: "{d},{x}", gap: "{d},"},
	"FRED, Excel":              {above: "observation_date,OIL\n", row: "{d},{x}", gap: "{d}", dates: "serial", traits: "workbook"},
	"French, daily":            {above: factors, row: "{d},    {x},   -0.50,   0.010", below: "\n\nCopyright 2021 Nobody\n", dates: "20060102", column: "Mkt-RF", traits: "returns crlf"},
	"French, monthly":          {above: factors, row: "{d},    {x},   -0.50,    0.25", below: "\n\n Annual Factors: January-December \n,Mkt-RF,SMB,RF\n  2021,   10.00,   -1.00,    3.00\n  2022,   -5.00,    2.00,    3.00\n\nCopyright 2025 Nobody\n", dates: "200601", column: "Mkt-RF", traits: "returns monthly crlf", warning: "other_table"},
	"Investing.com":            {above: investing, row: `"{d}","{x}","{o}","{o}","{o}","1.25M","-0.10%"`, dates: "Jan 02, 2006", traits: "reversed thousands"},
	"Investing.com, day first": {above: investing, row: `"{d}","{x}","{o}","{o}","{o}","1.05B","0.10%"`, dates: "02-01-2006", traits: "reversed thousands"},
	"MetaTrader 5":             {above: "<DATE>\t<TIME>\t<OPEN>\t<CLOSE>\t<TICKVOL>\t<VOL>\n", row: "{d}\t{o}\t{x}\t{v}\t0", dates: "2006.01.02\t15:04:05", traits: "hourly"},
	"MetaTrader":               {row: "{d},{o},{o},{o},{x},{v},0", dates: "2006.01.02", column: "5", traits: "crlf utf16"},
	"Nasdaq":                   {above: "Date,Close/Last,Volume,Open\n", row: "{d},${x},{v},${o}", dates: "01/02/2006", traits: "reversed crlf"},
	"Nasdaq, older":            {above: "Date, Close/Last, Volume, Open\n", row: "{d}, ${x}, {v}, ${o}", dates: "01/02/2006", traits: "reversed crlf"},
	"Stooq":                    {above: "Date,Open,Close,Volume\n", row: "{d},{o},{x},{v}", below: "\n", traits: "crlf"},
	"Stooq, Polish":            {above: "Data,Otwarcie,Zamkniecie,Wolumen\n", row: "{d},{o},{x},{v}", column: "Zamkniecie", traits: "crlf"},
	"Wall Street Journal":      {above: "Date, Open, Close\n", row: "{d}, {o}, {x}", dates: "01/02/06", traits: "reversed"},
	"Yahoo":                    {above: "Date,Open,Close,Adj Close,Volume\n", row: "{d},{o},{o},{x},{v}", gap: "{d},null,null,null,null"},
	"yfinance":                 {above: "Price,Close,High,Volume\nTicker,ABC,ABC,ABC\nDate,,,\n", row: "{d},{x},{o},{v}"},
	"returns beside a flag":    {above: "date,return_pct,after_holiday\n", row: "{d},{x},1", traits: "returns"},
	"a realized library":       {above: "date,open_to_close,rv5\n", row: "{d},{x},0.000{v}", column: "open_to_close", traits: "returns"},
}

// write returns a file of 80 invented rows, and the dates and returns that it holds.
func (l layout) write() (content string, dates []string, returns []float64) {
	has := func(trait string) bool { return strings.Contains(l.traits, trait) }
	decimal, thousands := map[bool]string{true: ",", false: "."}[has("comma")], map[bool]string{true: ","}[has("thousands")]
	var rows []string
	previous := 0
	for i := range 80 {
		at, label := time.Date(2021, 1, 4+i+i/5*2, 0, 0, 0, 0, time.UTC), time.DateOnly
		if has("hourly") {
			at, label = time.Date(2021, 1, 4, i, 0, 0, 0, time.UTC), "2006-01-02T15:04"
		} else if has("monthly") {
			at, label = time.Date(2021, time.Month(1+i), 1, 0, 0, 0, 0, time.UTC), "2006-01"
		}
		row, hundredths := l.row, 150_000+int(2000*math.Sin(float64(i*i)))
		switch {
		case l.gap != "" && i%40 == 7:
			row = l.gap
		case has("returns"):
			hundredths = (hundredths-150_000)/10 | 1
			dates, returns = append(dates, at.Format(label)), append(returns, float64(hundredths)/100)
		case previous > 0:
			dates, returns = append(dates, at.Format(label)), append(returns, logReturn(float64(previous), float64(hundredths)))
			fallthrough
		default:
			previous = hundredths
		}
		rows = append(rows, strings.NewReplacer("{d}", writeDate(at, cmp.Or(l.dates, time.DateOnly)), "{u}", writeDate(at, "seconds"), "{v}", fmt.Sprint(5000+i*i%97),
			"{x}", writeNumber(hundredths, decimal, thousands, "#", "-#"), "{o}", writeNumber(149_000+i*i%701, decimal, thousands, "#", "-#")).Replace(row))
	}
	if has("reversed") {
		slices.Reverse(rows)
	}
	content = l.above + strings.Join(rows, "\n") + l.below
	if has("crlf") {
		content = strings.ReplaceAll(content, "\n", "\r\n")
	}
	if has("utf16") {
		content = must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(content))
	}
	if has("workbook") {
		content = onSecondSheet(content)
	}
	return content, dates, returns
}

// onSecondSheet makes a workbook of comma-separated text, after a sheet of notes.
func onSecondSheet(text string) string {
	f := excelize.NewFile()
	must(0, f.SetSheetCol("Sheet1", "A1", &[]any{"Notes", "Invented for a test"}))
	must(f.NewSheet("Daily"))
	for i, line := range strings.Split(text, "\n") {
		for j, cell := range strings.Split(line, ",") {
			must(0, f.SetCellDefault("Daily", must(excelize.CoordinatesToCellName(j+1, i+1)), cell))
		}
	}
	return must(f.WriteToBuffer()).String()
}

func TestEachProvidersLayout(t *testing.T) {
	for name, l := range layouts {
		t.Run(name, func(t *testing.T) {
			content, dates, returns := l.write()
			s := mustRead(t, content, Options{Columns: strings.Fields(l.column)})
			checkValues(t, s.Columns[0].Values, returns)
			if warned := strings.TrimSpace(strings.ReplaceAll(codes(s), "short_series", "")); !slices.Equal(s.Dates, dates) || warned != l.warning {
				t.Errorf("read as %s, with %v", s.Describe(), s.Warnings)
			}
		})
	}
}
