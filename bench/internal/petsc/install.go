package petsc

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/testkit/launch"
)

//go:embed driver/driver.c
var source []byte

const howToInstall = "install conda-forge's with `micromamba create -y -p DIR -c conda-forge 'petsc=*=real*'`, " +
	"and name DIR with PETSC_DIR or -petsc"

// Installation is one copy of PETSc, with the MPI that it was built for.
type Installation struct {
	Version string

	flags []string
	// bin has its own mpicc and mpiexec, or is empty if it uses the system's.
	bin   string
	mpich bool
}

// System returns the PETSc that the system's packages have installed.
func System(ctx context.Context) (Installation, error) {
	in, err := describe(ctx, "PETSc")
	if err != nil {
		err = fmt.Errorf("PETSc is not installed (on Debian: apt-get install libpetsc-real-dev libopenblas-dev pkg-config): %w", err)
	}
	return in, err
}

// At returns the PETSc that is installed under dir.
func At(ctx context.Context, dir string) (Installation, error) {
	if dir == "" {
		return Installation{}, fmt.Errorf("no PETSc is named; %s", howToInstall)
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return Installation{}, err
	}
	file := filepath.Join(dir, "lib", "pkgconfig", "PETSc.pc")
	if _, err := os.Stat(file); err != nil {
		return Installation{}, fmt.Errorf("%s holds no PETSc (%w); %s", dir, err, howToInstall)
	}
	in, err := describe(ctx, file)
	if err != nil {
		return in, fmt.Errorf("pkg-config %s: %w", file, err)
	}
	in.flags = append(in.flags, "-Wl,-rpath,"+filepath.Join(dir, "lib"))
	if bin := filepath.Join(dir, "bin"); exists(bin, "mpicc") {
		in.bin, in.mpich = bin, exists(bin, "mpichversion")
	}
	return in, nil
}

func exists(dir, name string) bool {
	_, err := os.Stat(filepath.Join(dir, name))
	return err == nil
}

// describe asks pkg-config about a package, which it takes by name or by file.
func describe(ctx context.Context, pkg string) (Installation, error) {
	version, err := exec.CommandContext(ctx, "pkg-config", "--modversion", pkg).Output()
	if err != nil {
		return Installation{}, err
	}
	flags, err := exec.CommandContext(ctx, "pkg-config", "--cflags", "--libs", pkg).Output()
	return Installation{Version: strings.TrimSpace(string(version)), flags: strings.Fields(string(flags))}, err
}

// Driver is the C program, built against an installation.
type Driver struct {
	Installation
	program string
}

// Build compiles the driver in dir.
func (in Installation) Build(ctx context.Context, dir string) (*Driver, error) {
	program := filepath.Join(dir, "driver")
	if err := os.WriteFile(program+".c", source, 0o600); err != nil {
		return nil, err
	}
	args := append([]string{"-O2", "-o", program, program + ".c", "-lm"}, in.flags...)
	cmd := exec.CommandContext(ctx, filepath.Join(in.bin, "mpicc"), args...)
	// conda-forge's wrappers would call a compiler that is not installed with them.
	compiler := cmp.Or(os.Getenv("CC"), "cc")
	cmd.Env = append(os.Environ(), "MPICH_CC="+compiler, "OMPI_CC="+compiler)
	if output, err := cmd.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("mpicc: %w\n%s", err, output)
	}
	return &Driver{in, program}, nil
}

// command returns what starts the driver on this machine, with one thread in each rank.
func (d *Driver) command(ctx context.Context, ranks int) *exec.Cmd {
	cmd := launch.MPI(ctx, ranks, d.program)
	if d.bin != "" {
		cmd.Path, cmd.Err = filepath.Join(d.bin, "mpiexec"), nil
		cmd.Args[0] = cmd.Path
	}
	if d.mpich {
		cmd.Args = []string{cmd.Path, "-launcher", "fork", "-iface", "lo", "-n", strconv.Itoa(ranks), d.program}
		cmd.Env = append(cmd.Env, "UCX_TLS=self,sm")
	}
	// precon asks for huge pages by itself, and this makes malloc do so.
	cmd.Env = append(cmd.Env, "GLIBC_TUNABLES=glibc.malloc.hugetlb=1", "OMP_NUM_THREADS=1", "OMP_THREAD_LIMIT=1")
	// OpenBLAS falls back to narrower kernels on a processor that it does not know.
	if simd.Name() == "AVX-512" {
		cmd.Env = append(cmd.Env, "OPENBLAS_CORETYPE=SkylakeX")
	}
	return cmd
}
