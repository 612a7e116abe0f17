package matio_test

import (
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/la/matio"
)

// advice is an input that draws a remedy, and that input after each way of following it.
type advice struct {
	says, before string
	after        []string
}

// edited follows advice by replacing text.
func edited(says, before string, oldAndNew ...string) advice {
	return advice{says, before, []string{strings.NewReplacer(oldAndNew...).Replace(before)}}
}

func saved(says, before string, after ...string) advice { return advice{says, before, after} }

func checkAdvice(t *testing.T, read func(io.Reader) (*matio.System, error), all ...advice) {
	messages := func(content string) (string, error) {
		s, err := read(strings.NewReader(content))
		if err != nil {
			return err.Error(), err
		}
		return notesOf(s) + strings.Join(s.Warnings, "\n"), nil
	}
	for _, a := range all {
		t.Run(a.says, func(t *testing.T) {
			said, _ := messages(a.before)
			require.Contains(t, said, a.says)
			require.NotEmpty(t, a.after)
			for _, content := range a.after {
				said, err := messages(content)
				require.NoError(t, err)
				assert.NotContains(t, said, a.says)
			}
		})
	}
}

func TestAdviceOnMatrixMarketAndHarwellBoeingWorks(t *testing.T) {
	const symmetric = "%%MatrixMarket matrix coordinate real symmetric\n"
	const triangle, bothTriangles = "2 2 2\n1 1 4\n2 1 1\n", symmetric + "2 2 2\n1 2 1\n2 1 1\n"
	const noSymmetry = "%%MatrixMarket matrix coordinate "
	scaled := hbWithValues("(3(0PF5.1,1PF5.1))", "  4.0 20.0  5.0-15.0  6.0\n")
	whole := hbWithValues("(5F4.1)", "  40  20  50 -15  60\n")
	checkAdvice(t, matio.ReadComplexSystem,
		saved(strings.TrimSpace(symmetric), triangle, symmetric+triangle, banner+triangle),
		edited("coordinate complex symmetric", noSymmetry+"complex\n2 2 1\n2 1 1 1\n", "complex", "complex symmetric"),
		edited("coordinate pattern symmetric", noSymmetry+"pattern\n2 2 1\n2 1\n", "pattern", "pattern symmetric"),
		edited("mark it general", bothTriangles, "symmetric", "general"),
		edited("keep one triangle", bothTriangles, "2 2 2\n1 2 1", "2 2 1"),
		edited("counts one triangle only", symmetric+"2 2 2\n2 1 1\n", "2 2 2", "2 2 1"),
		edited("add 1 to every index", banner+"2 2 1\n0 1 5\n", "0 1 5", "1 2 5"),
		edited("add 1 to every index", strings.Replace(sampleHB, hbPattern, " 0 2 3 5\n02102\n", 1), " 0 2 3 5\n02102\n", hbPattern),
		edited("a usual banner", strings.Replace(sampleMarket, "general", "generic", 1), "generic", "general"),
		edited("separated by spaces", banner+"1 1 1\n1,1,5\n", ",", " "),
		edited("with a decimal point", banner+"1 1 1\n1 1 2,5\n", ",", "."),
		edited("the banner does not say so", banner+"1 1 1\n1 1 2 5\n", "real", "complex"),
		edited("one real value on each line", arrayBanner+"2 2\n1 2\n3 4\n", "1 2\n3 4", "1\n3\n2\n4"),
		edited("add the point", whole, "  40  20  50 -15  60", " 4.0 2.0 5.0-1.5 6.0"),
		edited("declare an integer format", whole, "5F4.1", "5I4"),
		edited("with one descriptor", scaled, "3(0PF5.1,1PF5.1)", "5F5.1"),
		edited("with exponents", scaled, "  4.0 20.0  5.0-15.0  6.0", " 4.E0 2.E0 5.E0-1.E0 6.E0"),
		edited("remove 1P", hbWithValues("(1P5E4.1)", " 4.0 2.0 5.0-1.5 6.0\n"), "1P", ""),
		edited("such as (16I5)", strings.Replace(sampleHB, "(4I2) (5I1) (3D10.4) (3F4.1)", "none", 1), "none", "(4I2) (5I1) (3D10.4)"),
	)
}

func TestAdviceOnOtherTextWorks(t *testing.T) {
	const three = "2 1 0\n1 3 1\n0 1 2\n"
	dense := big[int32](matClass, 1, 2, -1) + big[float64](1, 2)
	checkAdvice(t, matio.ReadComplexSystem,
		saved("row,col,value first", three, "row,col,value\n"+three),
		saved("save it as Matrix Market or .npy", three, arrayBanner+"3 3\n2\n1\n0\n1\n3\n1\n0\n1\n2\n",
			npy("<f8", "3, 3", little(2.0, 1, 0, 1, 3, 1, 0, 1, 2))),
		edited("head them col,row,value", "to from weight\n"+columnsFirst, "to from weight", "col,row,value"),
		edited("head them col,row,value", "col eq K\n"+columnsFirst, "col eq K", "col,row,value"),
		saved("join them all in order", sampleHypre, sampleHypre+hypreRest),
		saved("join them all in order", hypreRest+sampleHypre, sampleHypre+hypreRest),
		saved("join them all in order", "0 -1 0 -1\n", "0 -1 0 -1\n"+sampleHypre+hypreRest),
		saved("join them all in order", "0 0 0 0\n0 0 4\n"+hypreRest, "0 0 0 0\n0 0 4\n1 1 1 1\n1 1 5\n"+hypreRest),
		edited("remove the lines up to this one", ">> save - A\n"+sampleOctave, ">> save - A\n# Created by Octave\n", ""),
		saved("view as binary or with ascii_matlab", sampleView, petscSample[int32, float64](), sampleScript),
		saved("view it as binary", "Mat Object: 1 MPI process\n  type: seqdense\n1. 2.\n", dense),
		saved("view it as binary", "Mat Object: 1 MPI process\n  type: seqsbaij\nrow 0: (0, 1. + 2. i)\n",
			big[int32](matClass, 1, 1, 1, 1, 0)+big[float64](1, 2)),
	)
	checkAdvice(t, matio.ReadRightHandSides,
		edited("with a decimal point", "1,5\n2,5\n", ",", "."),
		edited("separate them with spaces", "1,5\n2,5\n", ",", " "),
		edited("no line of sizes", "2 1\n5\n6\n", "2 1\n", ""),
		edited("call it so in a heading", "1 5\n2 6\n3 7\n", "1 5", "index b\n1 5"),
		saved("Matrix Market or NumPy file that says so", "1\n1+2j\n", npy("<c16", "2,", little(1.0, 0, 1, 2)),
			"%%MatrixMarket matrix array complex general\n2 1\n1 0\n1 2\n"),
		saved("save them as double", petscVec[int32, float32](1, 0, 2, 0), petscVec[int32, float64](1, 0, 2, 0)),
		saved("save it alone", matOf(mat.vector("f"), mat.vector("g")), matOf(mat.vector("f")), matOf(mat.vector("b"), mat.vector("g"))),
	)
}

func TestAdviceOnBinaryFilesAndContainersWorks(t *testing.T) {
	version7, floats := matOf(mat.compressed(t, matFull("A", 1, 1, 5))), npy("<f8", "1, 1", little(5.0))
	scipy, pickle := npzSample(t, "csr"), npy("|O", "", "")
	checkAdvice(t, matio.ReadComplexSystem,
		saved("save -v7", little[int32](0, 1, 1, 0, 2)+"A\x00"+little(5.0), version7),
		saved("save -v7", big[int32](1000, 1, 1, 0, 2)+"A\x00"+big(5.0), version7),
		saved("'-v7'", mat.header(0x200), version7),
		saved("with -text or -v7", "Octave-1-L\x00", sampleOctave, version7),
		saved("as Matrix Market", "\x89HDF\r\n\x1a\n", sampleMarket),
		saved("only it has the name A", matOf(mat.sparse("K"), mat.sparse("M")),
			matOf(mat.sparse("K")), matOf(mat.sparse("A"), mat.sparse("M"))),
		saved("only it has the name b", matOf(mat.sparse("A"), mat.vector("f"), mat.vector("g")),
			matOf(mat.sparse("A"), mat.vector("b"), mat.vector("g"))),
		saved("astype(float)", npy("<f2", "1, 1", "\x00\x45"), floats),
		saved("one of its fields", strings.Replace(floats, "'<f8'", "[(v)]", 1), floats),
		saved("astype(complex)", npy("<c32", "1, 1", little(0.0, 0, 0, 0)), npy("<c16", "1, 1", little(0.0, 0))),
		saved("astype(int)", npzSample(t, "csr", member{"shape.npy", npy("<f8", "2,", little(3.0, 3))}), scipy),
		saved("astype(str)", npzSample(t, "csr", member{"format.npy", npy("|V3", "", "csr")}), scipy),
		saved("save_npz", pickle, scipy),
		saved("save_npz", zipped(t, member{"A.npy", pickle}, indexMember("b", 1, 2, 3)), scipy),
		saved("save_npz", zipped(t, indexMember("data", 1), indexMember("indices", 0), indexMember("indptr", 0, 1)), scipy),
		saved("A.tocsr()", npzSample(t, "lil"), scipy),
		saved("unpack it and name one file", zipped(t, member{"a.mtx", sampleMarket}), sampleMarket),
		saved("unpack it and name one file", tarred(t, member{"a.mtx", sampleMarket}), sampleMarket),
		saved("unpack it and name one file", tarred(t, member{"p/p.mtx", sampleMarket}, member{"q/q.mtx", sampleMarket}), sampleMarket),
	)
	for _, magic := range []string{"BZh", "\xfd7zXZ\x00", "\x28\xb5\x2f\xfd", "\x1f\x9d", "7z\xbc\xaf"} {
		checkAdvice(t, matio.ReadComplexSystem, saved("unpack it first", magic+"\x01", sampleMarket))
	}
}

// The limit on expansion stops a variable that is used, and lets an unused one of that size pass.
func TestAdviceOnTheLimitOfExpansionWorks(t *testing.T) {
	if testing.Short() {
		t.Skip("it unpacks hundreds of megabytes")
	}
	const size = 176 << 20
	// Room for more values than the array has keeps the result small.
	roomy := func(name string) string {
		return mat.array(name, 6, 1, 1, mat.element(2, strings.Repeat("\x00", size)))
	}
	array := roomy("A")
	checkAdvice(t, matio.ReadSystem, saved("save -v6", matOf(mat.compressed(t, array)), matOf(array)))
	unused := gzipped(t, matOf(strings.Replace(array, "\x01\x00A", "\x01\x00Z", 1), mat.sparse("A")))
	assert.Equal(t, sample, fullRows(readSystem(t, unused).A))

	text := strings.Repeat("%"+strings.Repeat(" ", 1<<20)+"\n", size>>20) + sampleMarket
	checkAdvice(t, matio.ReadSystem, saved("unpack the file first", gzipped(t, text), text))

	values := member{"A.npy", npy("<i8", "2048, 11264", strings.Repeat("\x00", size))}
	checkAdvice(t, matio.ReadSystem, saved("numpy.savez", deflatedZip(t, values), zipped(t, values)))
}

func TestAdviceOnWritingWorks(t *testing.T) {
	a, dir := readSystem(t, sampleMarket).A, t.TempDir()
	assert.ErrorContains(t, matio.WriteFile(filepath.Join(dir, "a.mat"), a), "use .mtx for Matrix Market or .petsc")
	for _, name := range []string{"a.mtx", "a.petsc", "a.mtx.gz"} {
		assert.NoError(t, matio.WriteFile(filepath.Join(dir, name), a))
	}
	assert.ErrorContains(t, matio.Write(io.Discard, matio.NPY, a), "use Matrix Market or PETSc binary")
	assert.ErrorContains(t, matio.WriteComplexVectors(io.Discard, matio.CSV, []complex128{1i}), "use Matrix Market or NumPy npy")
	for k := range 2 {
		assert.NoError(t, matio.Write(io.Discard, []matio.Format{matio.MatrixMarket, matio.PETSc}[k], a))
		assert.NoError(t, matio.WriteComplexVectors(io.Discard, []matio.Format{matio.MatrixMarket, matio.NPY}[k], []complex128{1i}))
	}
	market, petsc := create(t, filepath.Join(dir, "both.mtx")), create(t, filepath.Join(dir, "both.petsc"))
	require.NoError(t, market.WriteMatrix(a))
	assert.ErrorContains(t, market.WriteVectors(sample[0]), "or PETSc binary")
	require.NoError(t, petsc.WriteMatrix(a))
	assert.NoError(t, petsc.WriteVectors(sample[0]))
}
