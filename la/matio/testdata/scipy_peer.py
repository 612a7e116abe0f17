"""Reads a.mtx, a.mtx.gz and b.mtx in the current folder and saves them again
in each format of SciPy and NumPy. The Go test compares the results."""

import numpy as np
import scipy.io
import scipy.sparse

a = scipy.io.mmread("a.mtx")
b = scipy.io.mmread("b.mtx")
for ours in (np.load("b.npy"), np.loadtxt("b.csv", delimiter=",")):
    assert np.array_equal(ours, b)

scipy.io.mmwrite("matrix_general.mtx", scipy.io.mmread("a.mtx.gz"), precision=17)
scipy.io.hb_write("matrix_hb.rua", a.tocsc())
for layout in ("csr", "csc", "coo"):
    scipy.sparse.save_npz(f"matrix_{layout}.npz", a.asformat(layout))
scipy.sparse.save_npz("matrix_dia.npz", a.todia())
scipy.sparse.save_npz("matrix_bsr.npz", a.tobsr(blocksize=(1, 1)))
scipy.sparse.save_npz("blocks.npz", a.tobsr(blocksize=(4, 2)))
scipy.io.savemat("matrix_plain.mat", {"K": a, "title": "stiffness"})
scipy.io.savemat("matrix_problem.mat", {"Problem": {"name": "x", "A": a, "b": b}}, do_compression=True)
scipy.io.savemat("vectors_matlab.mat", {"b": b})
scipy.io.savemat("matrix_workspace.mat", {"K": a, "mask": a != 0, "cell": np.array([1, "x"], dtype=object)})
np.savez_compressed("vectors_named.npz", A=a.toarray(), b=b, title="loads")
wide = a.tocsr()
wide.indices, wide.indptr = wide.indices.astype(np.int64), wide.indptr.astype(np.int64)
scipy.sparse.save_npz("matrix_wide.npz", wide, compressed=False)

scipy.io.mmwrite("symmetric.mtx", a + a.T, precision=17, symmetry="symmetric")
scipy.io.mmwrite("skew.mtx", (a - a.T).toarray(), precision=17, symmetry="skew-symmetric")
scipy.sparse.save_npz("single.npz", a.tocsr().astype(np.float32))

scipy.io.mmwrite("vectors_array.mtx", b, precision=17)
np.save("vectors_c.npy", np.ascontiguousarray(b))
np.save("vectors_fortran.npy", np.asfortranarray(b))
np.savez_compressed("vectors_zipped.npz", b=b)
np.savetxt("vectors_plain.txt", b, header="right-hand sides")
np.savetxt("vectors_commas.csv", b, delimiter=",")
