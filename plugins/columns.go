package plugins

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// doubleSize is the size of a number on the wire, in bytes.
const doubleSize = 8

// pack returns the columns, one after the other, as little-endian doubles.
func pack(columns ...[]float64) (packed []byte) {
	if len(columns) > 0 {
		packed = make([]byte, 0, len(columns)*len(columns[0])*doubleSize)
	}
	for _, column := range columns {
		for _, v := range column {
			packed = binary.LittleEndian.AppendUint64(packed, math.Float64bits(v))
		}
	}
	return packed
}

func checkSize(field string, packed []byte, columns, length int) error {
	if len(packed) != columns*length*doubleSize {
		return fmt.Errorf("%s has the wrong length: %.10g numbers, not %d", field, float64(len(packed))/doubleSize, columns*length)
	}
	return nil
}

// unpack fills columns of the given length, which must take all that is packed.
func unpack(field string, packed []byte, length int, columns ...[]float64) error {
	if err := checkSize(field, packed, len(columns), length); err != nil {
		return err
	}
	for _, column := range columns {
		for i := range length {
			column[i], packed = math.Float64frombits(binary.LittleEndian.Uint64(packed)), packed[doubleSize:]
		}
	}
	return nil
}

// unpacked is unpack into new columns, which it makes only if the size is right.
func unpacked(field string, packed []byte, count, length int) ([][]float64, error) {
	if err := checkSize(field, packed, count, length); err != nil {
		return nil, err
	}
	columns := columns.New(count, length)
	return columns, unpack(field, packed, length, columns...)
}

func hasNaN(columns ...[]float64) bool {
	return slices.ContainsFunc(columns, func(column []float64) bool { return slices.ContainsFunc(column, math.IsNaN) })
}

func packBatch(at framework.Batch) *wire.Batch {
	return &wire.Batch{Length: uint32(at.Len()), State: pack(at.State...), Series: pack(at.Series...), Covariates: pack(at.Covariates...)}
}

func packData(data framework.Data) *wire.Batch {
	return &wire.Batch{Length: uint32(data.Len()), Series: pack(data.Series...), Covariates: pack(data.Covariates...)}
}

// unpackBatch takes the number of columns that each field must have.
func unpackBatch(b *wire.Batch, states, series, covariates int) (at framework.Batch, err error) {
	var faults [3]error
	n := int(b.GetLength())
	at.State, faults[0] = unpacked("state", b.GetState(), states, n)
	at.Series, faults[1] = unpacked("series", b.GetSeries(), series, n)
	at.Covariates, faults[2] = unpacked("covariates", b.GetCovariates(), covariates, n)
	return at, errors.Join(faults[:]...)
}

func unpackData(b *wire.Batch, m framework.Model) (framework.Data, error) {
	at, err := unpackBatch(b, 0, len(m.Series), len(m.Covariates))
	return framework.Data{Series: at.Series, Covariates: at.Covariates}, err
}
