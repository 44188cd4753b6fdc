package series

import (
	"slices"

	"github.com/svfit/svfit/internal/io/table"
)

// Read forms the series that o describes from the content of a file, which
// messages call name. It accepts a series that cannot be fitted: see Check.
func Read(name string, content []byte, o Options) (*Set, error) {
	f, err := Open(name, content, o)
	if err != nil {
		return nil, err
	}
	return f.Read(o.Columns, o.Kinds)
}

// A File is a table with its dates, which is all that its columns share. Any number of
// goroutines may read sets from it.
type File struct {
	table *table.Table
	dates dateColumn
	// start is a Set before any column is chosen.
	start Set
}

// Open does the part of Read that does not depend on the columns.
func Open(name string, content []byte, o Options) (*File, error) {
	o, err := o.normalised()
	if err != nil {
		return nil, inFile(name, err)
	}
	f := &File{start: Set{Name: name, resolved: o}}
	var serial string
	if f.table, serial, err = f.start.readTable(content); err == nil {
		f.dates, err = findDates(f.table, &f.start.resolved, serial)
	}
	if err != nil {
		return nil, inFile(name, err)
	}
	return f, nil
}

// Read gives what the function Read does, with these for Options.Columns and Options.Kinds.
func (f *File) Read(columns, kinds []string) (_ *Set, err error) {
	s := f.start
	s.Warnings, s.resolved.Columns, s.resolved.Kinds = slices.Clone(s.Warnings), columns, kinds
	if s.resolved, err = s.resolved.normalised(); err == nil {
		err = s.read(f.table, f.dates, len(kinds))
	}
	if err != nil {
		return nil, inFile(s.Name, err)
	}
	return &s, nil
}

// read runs the layers. Each fills in what it guessed in s.resolved. kinds is the number
// that were given.
func (s *Set) read(t *table.Table, dates dateColumn, kinds int) (err error) {
	if s.Columns, err = chooseColumns(t, dates.parts, &s.resolved); err != nil {
		return err
	}
	rows, err := s.selectRows(t, dates)
	if err != nil {
		return err
	}
	if err := s.readNumbers(t, dates, rows); err != nil {
		return err
	}
	if !dates.found() {
		s.warnOfBlankRows(t)
	} else if rows, err = s.dropRepeats(t, dates, rows); err != nil {
		return err
	}
	if err := s.resolveKinds(kinds == len(s.Columns)); err != nil {
		return err
	}
	if rows, err = s.dropMissingPrices(t, dates, rows); err != nil {
		return err
	}
	s.setCalendar(dates, rows)
	s.warnOfGaps(dates, rows)
	if err := s.formReturns(); err != nil {
		return err
	}
	s.warnOfSpoilers(t, rows[len(rows)-s.Len():])
	s.centre()
	s.warnIfShort()
	return nil
}
