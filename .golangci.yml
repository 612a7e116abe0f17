version: "2"
run:
  tests: true
  build-tags: [mpi]
linters:
  default: standard
  enable: [errorlint, gocritic, misspell, revive, unconvert, unparam, depguard, lll]
  exclusions:
    rules:
      # avo is meant to be dot-imported, so that a generator reads like assembly.
      - { path: internal/simd/gen/, text: dot.imports }
  settings:
    lll: { line-length: 140, tab-width: 4 }
    # The imports run one way, and heavy dependencies stay in the command.
    depguard:
      rules:
        library:
          files: ["**/la/**", "**/pc/**", "**/ksp/**", "**/auto/**", "**/overksp/**", "**/options/**", "**/setting/**", "!$test"]
          deny:
            - { pkg: "github.com/precon-go/precon$", desc: no library package imports the root }
            - { pkg: github.com/precon-go/precon/cmd, desc: no library package imports the command }
        below-ksp:
          files: ["**/la/**", "**/pc/**", "!$test"]
          deny:
            - { pkg: github.com/precon-go/precon/ksp, desc: "ksp imports pc and la, not the reverse" }
        below-pc:
          files: ["**/la/**", "!$test"]
          deny:
            - { pkg: github.com/precon-go/precon/pc, desc: "pc imports la, not the reverse" }
        below-sai:
          files: ["**/pc/drop/**", "!$test"]
          deny:
            - { pkg: github.com/precon-go/precon/pc/sai, desc: "sai imports drop, not the reverse" }
        as-a-plugin:
          files: ["**/pc/**", "!**/pc/workers.go", "!$test"]
          deny:
            - { pkg: github.com/precon-go/precon/internal/par, desc: "built-ins reach the workers through pc, as plugins do" }
        public-api:
          files: ["**/plugins/**"]
          deny:
            - { pkg: github.com/precon-go/precon/internal, desc: "a plugin uses only the public API, although its path would let it in" }
        under-la:
          files: ["**/internal/mem/**", "**/internal/par/**", "**/internal/simd/**", "**/internal/sparse/**", "**/internal/spread/**", "!$test"]
          deny:
            - { pkg: github.com/precon-go/precon/la, desc: "la imports internal, not the reverse" }
        command-only:
          files: ["!**/cmd/**"]
          deny:
            - { pkg: gonum.org/v1/plot, desc: only the command draws }
            - { pkg: github.com/schollz/progressbar, desc: only the command shows progress }
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
