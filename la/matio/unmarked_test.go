package matio_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

const columnsFirst = "1 1 4\n1 3 2\n2 2 5\n3 1 -1.5\n3 3 6\n"

func TestHeadingsGiveTheOrderHoweverSpelled(t *testing.T) {
	for _, heading := range []string{
		"col_id,row_id,value", "ColIdx,RowIdx,Val", "COLUMN INDEX,ROW INDEX,VALUE", "col.no,row.no,K", "colind,rowind,nzval",
		"index_col,index_row,a(i;j)", "jcol,irow,coefficient", "J,I,V", "j_idx,i_idx,stiffness", "JA,IA,A", "jcn,irn,a", "c,r,x", "j,i,c",
		"column (1-based),row (1-based),value [N/m]", "Spalte,Zeile,Wert", "Spaltenindex,Zeilenindex,Wert", "列,行,值",
		"A.col,A.row,A.data", "col,equation,value", "unknown,row,value", "# col,row,value", "%j,i,K", "# columns: j,i,value",
		"Stiffness\ncol,row,value\n-,-,N/m", "\"col\",\"row\",\"row value\"",
	} {
		for _, separator := range []string{",", "\t", " ; "} {
			content := strings.ReplaceAll(strings.ReplaceAll(heading, ",", separator), "i;j", "ij") + "\n" +
				strings.ReplaceAll(columnsFirst, " ", separator)
			s := readSystem(t, content)
			assert.Equal(t, sample, fullRows(s.A), content)
			assert.Empty(t, s.Warnings, content)
		}
	}
	for _, heading := range []string{"col row value", "# col row value", "column index  row index  value [N/m]", "% column, row, value",
		"#\u00a0col\u00a0row\u00a0value"} {
		assert.Equal(t, sample, fullRows(readSystem(t, heading+"\n"+columnsFirst).A), heading)
	}
}

func TestOtherTextLeavesTheUsualOrder(t *testing.T) {
	for _, heading := range []string{"Column1 Column2 Column3", "a b c", "x y value", "i k v", "# sorted by column and then row",
		"# rows and columns", "# column major data", "Stiffness by column", "row_id col_id value"} {
		s := readSystem(t, heading+"\n"+sampleTriplets)
		assert.Equal(t, sample, fullRows(s.A), heading)
		assert.Empty(t, s.Warnings, heading)
	}
	s := readSystem(t, "Column major data\n"+sampleTriplets)
	assert.Equal(t, sample, fullRows(s.A))
	assert.Len(t, s.Warnings, 1)
	checkRefusals(t, []refusal{{"sizes", "% rows columns entries\n3 3 6\n" + sampleTriplets, matio.ErrTruncated, 7, "banner"}})
}

func TestSquareTableIsAFullMatrix(t *testing.T) {
	four := [][]float64{{1, 2, 1, 2}, {0, 4, -1, 0}, {0, 0, 4, 1}, {3, 0, 0, 4}}
	for content, want := range map[string][][]float64{
		"1 2 1 2\n0 4 -1 0\n0 0 4 1\n3 0 0 4\n":                                       four,
		"1.0e+00,2,1,2\n0,4,-1,0\n0,0,4,1\n3,0,0,4\n":                                 four,
		"\t0\t1\t2\t3\n0\t1\t2\t1\t2\n1\t0\t4\t-1\t0\n2\t0\t0\t4\t1\n3\t3\t0\t0\t4\n": four,
		"4 0 1\n-1 5 0\n2 0 6\n":                                                      {{4, 0, 1}, {-1, 5, 0}, {2, 0, 6}},
		",0,1,2\n0,4,0,-1.5\n1,0,5,0\n2,2,0,6\n":                                      sample,
		"4 1\n2 3\n":                                                                  {{4, 1}, {2, 3}},
	} {
		for name, content := range savedVariously(t, content) {
			s := readSystem(t, content)
			assert.Equal(t, want, fullRows(s.A), "%s: %q", name, content)
			assert.Contains(t, notesOf(s), "full matrix")
		}
	}
	checkRefusals(t, []refusal{
		{"not square", "4 -1 0 0\n-1 4 -1 0\n", matio.ErrUnsupported, 1, "square"},
		{"not finite", "4.5 1 0 0 0\n1 NaN 1 0 0\n", la.ErrNotFinite, 2, "NaN"},
	})
}

func TestDataFramesReadAlikeWithTabsAndCommas(t *testing.T) {
	for _, frame := range []string{",0\n0,1.5\n1,-2\n2,3\n", ",load\n0,1.5\n1,-2\n2,3\n", ",0,1\n0,1.5,2\n1,-2,4\n", ",0\nu,1.5\nv,2.5\n",
		"Loads\n,0\n1,1.5\n2,2.5\n", ",0\n0,1.5\n"} {
		assert.Equal(t, readVectors(t, frame), readVectors(t, strings.ReplaceAll(frame, ",", "\t")), frame)
	}
	triplets := "\tcol\trow\tdata\n0\t0\t0\t4\n1\t0\t2\t2\n2\t1\t1\t5\n3\t2\t0\t-1.5\n4\t2\t2\t6\n"
	assert.Equal(t, sample, fullRows(readSystem(t, triplets).A))
	for _, empty := range []string{",0\n0,\n1,\n", "\t0\n0\t\n1\t\n"} {
		_, err := matio.ReadVectors(strings.NewReader(empty))
		assert.ErrorContains(t, err, "the named ones are empty")
	}
	for _, indented := range []string{"\t1\n\t2\n\t3\n", "\t1\n2\n3\n", "\t1\t2\t3\n"} {
		assert.Equal(t, [][]float64{{1, 2, 3}}, readVectors(t, indented), indented)
	}
}

func TestHypreProcessesMayHaveNoRows(t *testing.T) {
	const none = "0 -1 0 -1\n"
	for _, content := range []string{none + none + sampleHypre + hypreRest, sampleHypre + "2 1 2 1\n" + hypreRest + "3 2 3 2\n",
		sampleHypre + none + hypreRest, "1 0 1 0\n1 3 1 3\n" + sampleTriplets} {
		assert.Equal(t, sample, fullRows(readSystem(t, content).A), content)
	}
	const first, rest = "0 1\n0 1.5\n1 -2\n", "2 2\n2 3\n"
	for _, content := range []string{"0 -1\n" + first + rest, first + "2 1\n" + rest + "3 2\n", first + "0 -1\n" + rest} {
		assert.Equal(t, [][]float64{{1.5, -2, 3}}, readVectors(t, content), content)
	}
}

func TestViewsMayHaveAnyName(t *testing.T) {
	for _, name := range []string{"Jacobian matrix", "step 2", "J (scaled) 3", "my matrix (sub_)"} {
		assert.Equal(t, sample, fullRows(readSystem(t, strings.Replace(sampleView, "Object:", "Object: "+name, 1)).A), name)
	}
}

func TestRowOfNumPyIsOneVector(t *testing.T) {
	assert.Equal(t, [][]float64{{1, 2, 3}}, readVectors(t, npy("<f8", "1, 3", little(1.0, 2, 3))))
	vectors, err := matio.ReadComplexVectors(strings.NewReader(npy("<c16", "1, 2", little(1.0, 2, 3, 4))))
	require.NoError(t, err)
	assert.Equal(t, [][]complex128{{1 + 2i, 3 + 4i}}, vectors)
}
